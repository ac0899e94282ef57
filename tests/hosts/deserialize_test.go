package hosts

import "testing"

// The images have one schema version. The first two differ only in a pending
// write, and the third has its tables on other pages. An old SQLite crashes if
// any table-valued function is used on both sides of a deserialize, so none is.
const deserializeScript = `
import sqlite3
def connect():
    db = sqlite3.connect(":memory:", isolation_level=None)
    db.enable_load_extension(True)
    db.load_extension("./freqlite")
    return db
def image(before, after):
    db = connect()
    db.executescript(before + """;
        INSERT INTO t VALUES (1, 0), (2, 0), (3, 0);
        CREATE VIRTUAL TABLE ix USING bitmap(content=t, a);""" + after)
    return db.serialize()
t, pad = "CREATE TABLE t(id INTEGER PRIMARY KEY, a);", "CREATE TABLE pad(b);"
images = [
    image(t, pad + "UPDATE t SET a = 'x' WHERE id <= 1"),
    image(t, pad + "UPDATE t SET a = 'x' WHERE id <= 2"),
    image(pad + t, "UPDATE t SET a = 'x' WHERE id <= 3"),
]
db = connect()
for data in images + images:
    db.deserialize(data)
    print(db.execute("SELECT bitmap_count('ix', 'a = ?', ?)", ["x"]).fetchone()[0], end="")
db.execute("INSERT INTO ix(ix) VALUES ('merge')")
db.execute("INSERT INTO ix(ix) VALUES ('integrity-check')")

# An old SQLite asks to update sqlite_master as it connects a virtual table.
reads = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION)
for table, query in [(None, "SELECT bitmap_count('ix', 'a = 0')"), ("sqlite_master", "SELECT count(*) FROM bitmap_facets('ix', 'a'), ix")]:
    db = connect()
    db.deserialize(images[0])
    db.set_authorizer(lambda action, name, *_: 0 if action in reads or (action, name) == (sqlite3.SQLITE_UPDATE, table) else sqlite3.SQLITE_DENY)
    print("", db.execute(query).fetchone()[0], db.execute(query).fetchone()[0], end="")
`

func TestDeserializeAndAuthorizerInPython(t *testing.T) {
	p := python.prepare(t)
	p.expect(p.run(python.program, "-c", deserializeScript), "123123 2 2 6 6")
}
