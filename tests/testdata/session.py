"""session.py LIBRARY SOURCE REPLICA SQL abort|omit

Records SQL on SOURCE, applies the changeset to REPLICA, and prints the number of conflicts.
"""

import sys
from ctypes import CDLL, CFUNCTYPE, byref, c_char_p, c_int, c_void_p

library, source, replica, sql, answer = (arg.encode() for arg in sys.argv[1:])
sqlite = CDLL("libsqlite3.so.0")
sqlite.sqlite3_errmsg.restype = c_char_p


def connect(path):
    db = c_void_p()
    assert sqlite.sqlite3_open(path, byref(db)) == 0
    sqlite.sqlite3_enable_load_extension(db, 1)
    assert sqlite.sqlite3_load_extension(db, library, None, None) == 0
    return db


db, session, size, changes = connect(source), c_void_p(), c_int(), c_void_p()
assert sqlite.sqlite3session_create(db, b"main", byref(session)) == 0
assert sqlite.sqlite3session_attach(session, None) == 0
assert sqlite.sqlite3_exec(db, sql, None, None, None) == 0, sqlite.sqlite3_errmsg(db)
assert sqlite.sqlite3session_changeset(session, byref(size), byref(changes)) == 0

conflicts = []


@CFUNCTYPE(c_int, c_void_p, c_int, c_void_p)
def on_conflict(context, kind, change):
    conflicts.append(kind)
    return {b"omit": 0, b"abort": 2}[answer]


code = sqlite.sqlite3changeset_apply(connect(replica), size, changes, None, on_conflict, None)
assert code == 0 or conflicts, code
print(len(conflicts))
