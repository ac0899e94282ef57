"""Tries the freqlite package on shop.db, and prints ok."""

import enum
import gc
import logging.handlers
import os
import sqlite3
import sys
import threading

import freqlite

assert "libfreqlite" not in open("/proc/self/maps").read() and "freqlite.so" not in open("/proc/self/maps").read()
if os.fork() == 0:
    os._exit(freqlite.connect(":memory:").execute("SELECT freqlite_version() IS NULL").fetchone()[0])
assert os.wait()[1] == 0


class Own(sqlite3.Connection):
    pass


db, stock, ran = freqlite.connect("shop.db", 5.0, factory=Own), sqlite3.connect("shop.db"), []
assert isinstance(db, Own)
db.set_trace_callback(ran.append)
db.row_factory, db.text_factory = sqlite3.Row, bytes


def rewritten(sql, parameters=()):
    ran.clear()
    cursor = db.execute(sql, parameters)
    return cursor, any("bitmap_guard" in text or "bitmap_rows('ix'" in text for text in ran if "bitmap_parameters" not in text)


COUNT = "SELECT count(*) AS n FROM orders WHERE region = ?"
for sql, parameters in (COUNT, [2]), (COUNT.replace("?", ":r"), {"r": 1}):
    cursor, used = rewritten(sql, parameters)
    assert used and cursor.fetchone()["n"] == stock.execute(sql, parameters).fetchone()[0]

# A rewritten write joins sqlite3's implicit transaction.
DELETE = "DELETE FROM orders WHERE region = ? AND EXISTS (SELECT 1 FROM json_each(items) WHERE value = ?)"
cursor, used = rewritten(DELETE, [2, 7])
assert used and db.in_transaction
db.rollback()
assert cursor.rowcount == stock.execute(DELETE, [2, 7]).rowcount > 0
stock.rollback()

cursor = db.execute("/* app */ INSERT INTO orders(region) SELECT count(*) + :n FROM orders WHERE region = :r", {"n": 1, "r": 2})
assert cursor.rowcount == 1 and db.in_transaction
db.rollback()

# So does a translation that begins with WITH.
for run, parameters, comment in (db.execute, [], ""), (db.execute, [], "-- a\n/* b\n */ "), (db.executemany, [[]], "/**/"):
    run(comment + "INSERT INTO visits(url) VALUES ('undone' || changes()) ON CONFLICT DO NOTHING", parameters)
    db.rollback()
    assert db.execute("SELECT count(*) FROM visits WHERE url LIKE 'undone%'").fetchone()[0] == 0

with db:
    db.executemany("INSERT INTO visits(id, url) VALUES (?, 'a') ON CONFLICT DO UPDATE SET url = url || excluded.url", [[9000], [9000]])
    db.executemany("INSERT INTO orders(region, items) VALUES (?, '[]')", ([i % 3] for i in range(20000)))
assert db.execute("SELECT url FROM visits WHERE id = 9000").fetchone()[0] == b"aa"
assert stock.execute("SELECT count(*) FROM ix_log").fetchone()[0] < 100

# The logical schema dumps as plain tables.
db.row_factory, db.text_factory = None, str
copy = sqlite3.connect(":memory:")
copy.executescript("\n".join(db.iterdump()))
assert copy.execute("SELECT * FROM visits").fetchall() == db.execute("SELECT * FROM visits").fetchall()

# Plans that another connection has outdated fall back.
other = freqlite.connect("shop.db", schema="stored")
assert other.execute("SELECT count(*) FROM sqlite_master WHERE name = 'ix'").fetchone() == (1,)
RETURNING = "INSERT INTO visits(url) VALUES ('b') RETURNING id > 9000, url"
for change in "SELECT 1", "SELECT fptext_unpack('visits')", "SELECT fptext_pack('visits')", "DROP TRIGGER ix_freqlite_seal":
    other.executescript(change)
    with db:
        assert db.execute(RETURNING).fetchall() == [(1, "b")]
    assert db.execute(COUNT, [2]).fetchall() == stock.execute(COUNT, [2]).fetchall()
other.executescript("INSERT INTO ix(ix) VALUES ('rebuild')")

# A cursor's unfinished statement ends before the next one's check.
other.execute("PRAGMA journal_mode = WAL").fetchall()
cursor, GROUPS = db.cursor(), "SELECT region, count(*) FROM orders GROUP BY region"
assert rewritten(GROUPS)[1]
for _ in range(3):
    assert cursor.execute(GROUPS).fetchone() == stock.execute(GROUPS).fetchall()[0]
    other.executescript("INSERT INTO orders(region, items) SELECT min(region), '[]' FROM orders")
cursor.execute("PRAGMA table_info(visits)").fetchone()
cursor.execute("ALTER TABLE visits RENAME url TO link").execute("ALTER TABLE visits RENAME link TO url")

# A call that sqlite3 refuses changes nothing.
cursor.close()
for refused in lambda: cursor.execute("ALTER TABLE visits ADD z"), lambda: db.execute("ALTER TABLE visits ADD z", [1]):
    try:
        refused()
    except sqlite3.ProgrammingError:
        assert "z" not in [column[1] for column in db.execute("PRAGMA table_info(visits)")]
    else:
        raise AssertionError
reading = db.execute("SELECT url FROM visits")
db.executescript("CREATE INDEX by_url ON visits(url); SELECT CAST(x'ff' AS TEXT)")
reading.close()
assert db.execute("CREATE TEMP TABLE given AS SELECT ? AS a", [1]).execute("SELECT a FROM given").fetchall() == [(1,)]

# A new connection's first write waits for the lock.
for options in [{}, {"autocommit": False}][: 1 + (sys.version_info >= (3, 12))]:
    holder, fresh = sqlite3.connect("shop.db", check_same_thread=False), freqlite.connect("shop.db", **options)
    holder.execute("BEGIN IMMEDIATE")
    threading.Timer(0.1, holder.close).start()
    with fresh:
        if not fresh.in_transaction:
            fresh.execute("BEGIN")
        fresh.execute("INSERT INTO visits(url) VALUES ('c')")

# So does a write that sqlite3 has kept, and must compile again inside its own BEGIN.
kept = freqlite.connect("shop.db")
for _ in range(2):
    holder = sqlite3.connect("shop.db", check_same_thread=False)
    holder.executescript("CREATE TABLE passing(a); DROP TABLE passing")
    kept.execute("SELECT 1 FROM orders").fetchall()
    holder.execute("BEGIN IMMEDIATE")
    threading.Timer(0.1, holder.close).start()
    with kept:
        kept.execute("DELETE FROM visits WHERE id = -1")

log = logging.handlers.BufferingHandler(10)
logging.getLogger("freqlite").addHandler(log)
db.executescript("BEGIN; ALTER TABLE orders DROP COLUMN region; COMMIT; ALTER TABLE orders ADD more; DROP TABLE ix")
assert ["ix is stale" in record.getMessage() for record in log.buffer] == [True]

# One image's dictionary never serves the next.
memory = freqlite.connect(":memory:")
for word in "first", "second":
    source = freqlite.connect(":memory:")
    source.executescript(f"CREATE TABLE t(a TEXT); INSERT INTO t VALUES ('{word * 50}'); SELECT fptext_pack('t', 'codec=huffman')")
    memory.deserialize(source.serialize())
    assert memory.execute("SELECT a FROM t").fetchall() == [(word * 50,)]
    assert memory.execute("SELECT name FROM sqlite_master").fetchall() == [("t",)]

# A script runs whether or not it needs a translation, and leaves the cursor as it was.
for script in (
    "SELECT 'pragmatic'; SELECT sqlite_version()", "CREATE VIEW once AS SELECT 1;;", "CREATE TABLE k(a);;", "INSERT INTO k VALUES (1); DROP TABLE k"
):
    assert memory.executescript(script).rowcount == -1


# The app's text factory is left alone, since other threads may be using it.
class Fixed(sqlite3.Connection):
    def __init__(self, *args, **kwargs):
        sqlite3.Connection.__init__(self, *args, **kwargs)
        self.execute("PRAGMA foreign_keys = ON")

    def __setattr__(self, name, value):
        assert name != "text_factory"
        super().__setattr__(name, value)


for encoding in "UTF-8", "UTF-16le", "UTF-16be":
    sqlite3.connect(encoding).executescript(f"PRAGMA encoding = '{encoding}'; CREATE TABLE é(a)")
    fixed = freqlite.connect(encoding, factory=Fixed)
    assert len(fixed.execute("PRAGMA table_info(é)").fetchall()) == 1
    fixed.execute("CREATE TABLE ü(a)")
    assert fixed.execute("SELECT name FROM sqlite_master").fetchall() == [("é",), ("ü",)]


# A finalizer may write, also in a cycle.
class Store:
    def __del__(self):
        self.db.execute("CREATE TABLE bye(a)")
        self.db.commit()


store = Store()
store.db, store.cycle = freqlite.connect("UTF-8"), store
del store
gc.collect()
assert sqlite3.connect("UTF-8").execute("SELECT * FROM bye").fetchall() == []

# sqlite3 begins no transaction for a write that it does not see, and no adapter touches the SQL.
sqlite3.register_adapter(str, str.lower)
assert memory.execute(";UPDATE t SET a = 'XY' RETURNING a").fetchall() == [("XY",)] and not memory.in_transaction
del sqlite3.adapters[str, sqlite3.PrepareProtocol]

Texts = enum.Enum("Texts", {"UPDATE": "UPDATE t SET a = 'z' RETURNING a"}, type=str)
assert memory.execute(Texts.UPDATE).fetchall() == [("z",)]

# A script's statements run to their ends, though some give rows without columns.
shrunk = freqlite.connect(":memory:")
shrunk.executescript("PRAGMA auto_vacuum = 2; CREATE TABLE p(a); INSERT INTO p VALUES (zeroblob(99999)); DELETE FROM p; PRAGMA incremental_vacuum")
assert shrunk.execute("PRAGMA freelist_count").fetchall() == [(0,)]

# A script whose opening commit fails leaves the isolation level as it was.
shrunk.executescript("PRAGMA foreign_keys = ON; CREATE TABLE k(id PRIMARY KEY, up REFERENCES k DEFERRABLE INITIALLY DEFERRED)")
shrunk.execute("INSERT INTO k VALUES (1, 2)")
try:
    shrunk.executescript("CREATE TABLE never(a)")
except sqlite3.IntegrityError:
    shrunk.rollback()
assert shrunk.isolation_level == "" and shrunk.execute("SELECT * FROM k").fetchall() == []

try:
    shrunk.executescript("DROP TABLE k; \0")
except ValueError:
    pass
assert shrunk.execute("SELECT * FROM k").fetchall() == []

memory.set_authorizer(lambda action, *_: sqlite3.SQLITE_IGNORE if action == sqlite3.SQLITE_PRAGMA else sqlite3.SQLITE_OK)
with memory:
    memory.executemany("INSERT INTO t VALUES (?)", [["a"]] * 2000)

if sys.version_info >= (3, 12):
    db = freqlite.connect("shop.db", autocommit=False)
    db.executescript("CREATE TABLE v(id INTEGER PRIMARY KEY, url TEXT); DROP TABLE visits; ALTER TABLE v RENAME TO visits")
    db.commit()
    assert db.execute("SELECT name FROM fptext_stats('visits')").fetchall() == [("url",)]
print("ok")
