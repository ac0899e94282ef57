"""client.py CASE tries the library in the current folder on shop.db, and prints ok."""

import ctypes
import os
import resource
import shutil
import signal
import sqlite3
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing


def connect(**options):
    db = sqlite3.connect("shop.db", timeout=120, isolation_level=None, **options)
    db.enable_load_extension(True)
    db.load_extension("./freqlite")
    return db


def check(db, region=2):
    """Compares in one statement, so that both sides see one state of the database."""
    [row] = db.execute(
        """SELECT (SELECT count(*) FROM orders WHERE region = ?1),
                  bitmap_count('ix', 'region = ?', ?1),
                  (SELECT count(*) FROM bitmap_rows('ix', 'region = ?', ?1)),
                  (SELECT count(*) FROM ix WHERE region = ?1),
                  (SELECT url FROM visits WHERE id = 7) = (SELECT url FROM orders WHERE id = 7)""",
        [region],
    ).fetchall()
    assert row == (row[0],) * 4 + (1,) and row[0] > 0, row


def fails(message, action):
    try:
        action()
    except sqlite3.OperationalError as error:
        assert message in str(error), error
    else:
        raise AssertionError("no error")


def opens():
    """A connection that did not close would keep its files, and its memory."""
    megabyte = 1 << (20 if sys.platform == "darwin" else 10)

    def usage(times):
        for _ in range(times):
            with closing(connect()) as db:
                check(db)
        return len(os.listdir("/dev/fd")), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / megabyte

    files, memory = usage(200)
    later_files, later_memory = usage(1000)
    assert later_files == files, (files, later_files)
    assert later_memory < memory + 30, (memory, later_memory)
    assert not os.path.exists("shop.db-wal")


def threads():
    shared = connect(check_same_thread=False, cached_statements=0)

    def work(worker):
        with closing(connect()) as db:
            for i in range(15):
                db.execute("INSERT INTO orders(region, items) VALUES (?, '[1]')", [i % 3])
                if i % 5 == worker % 5:
                    db.execute("INSERT INTO ix(ix) VALUES ('merge')")
                check(db, i % 3)
                if sqlite3.threadsafety == 3:
                    check(shared)

    with ThreadPoolExecutor(16) as pool:
        list(pool.map(work, range(16)))
    for _ in range(200):  # threads that enter Go once, and end
        with ThreadPoolExecutor(1) as pool:
            pool.submit(check, shared).result()


def in_child(action):
    pid = os.fork()
    if pid == 0:
        signal.alarm(60)  # ends a hang
        action()
        os._exit(0)
    assert os.waitpid(pid, 0)[1] == 0


def fork():
    db = connect()
    check(db)
    rows = db.execute("SELECT id FROM bitmap_rows('ix')")

    def child():
        fails("forked", connect)
        fails("forked", rows.fetchall)
        for sql in "SELECT freqlite_version()", "SELECT * FROM ix", "SELECT * FROM visits", "SELECT fptext_train('a')":
            fails("forked", lambda: db.execute(sql))
        assert db.execute("SELECT count(*) FROM orders").fetchall() == [(2000,)]
        db.close()

    in_child(child)
    assert len(rows.fetchall()) == 2000
    check(db)


def fork_first():
    """What a pre-forking server should do."""
    for _ in range(2):
        in_child(lambda: check(connect()))


def second_sqlite():
    """Another copy of SQLite in the process is refused, and the first goes on."""
    db = connect()
    if sys.platform != "linux":
        return
    with open("/proc/self/maps") as maps:
        path = next(line.split()[-1] for line in maps if "libsqlite3" in line)
    copy = ctypes.CDLL(shutil.copy(path, "./copy.so"), os.RTLD_DEEPBIND)
    other, message = ctypes.c_void_p(), ctypes.c_char_p()
    assert copy.sqlite3_open(b":memory:", ctypes.byref(other)) == 0
    copy.sqlite3_enable_load_extension(other, 1)
    assert copy.sqlite3_load_extension(other, b"./freqlite", None, ctypes.byref(message)) != 0
    assert b"another copy of SQLite" in message.value, message.value
    check(db)


def interrupt():
    db = connect()
    db.execute("CREATE TABLE basket(id INTEGER PRIMARY KEY, items)")
    db.execute("INSERT INTO basket SELECT 1, json_group_array(id) FROM orders WHERE id <= 60")
    db.execute("CREATE VIRTUAL TABLE baskets USING bitmap(content=basket, items ITEMS)")
    done = threading.Event()

    def insist():
        while not done.wait(0.1):
            db.interrupt()

    thread = threading.Thread(target=insist)
    thread.start()
    try:
        fails("interrupted", lambda: db.execute("SELECT count(*) FROM bitmap_itemsets('baskets', 1)"))
    finally:
        done.set()
        thread.join()
    check(db)


globals()[sys.argv[1]]()
print("ok")
