"""freqlite for Python's sqlite3: bitmap indexes and compressed text under your own SQL.

    db = freqlite.connect("shop.db")

Importing it loads no Go, so a server may fork until its first connection.
"""

from __future__ import annotations

import sqlite3
from typing import Any, Literal, cast

from ._connection import Connection, Cursor, mixed
from ._library import load, loadable_path

__all__ = ["Connection", "Cursor", "connect", "load", "loadable_path"]


def connect(
    *args: Any,
    rewrite: bool = True,
    automerge: bool = True,
    restore: bool = True,
    schema: Literal["logical", "stored"] = "logical",
    **kwargs: Any,
) -> Connection:
    """Takes and gives what sqlite3.connect does, with freqlite loaded.

    rewrite: answer queries from bitmap indexes.
    automerge: merge an index's log after a commit, once it has grown long.
    restore: after a migration, rebuild stale indexes and pack replaced tables again.
    schema: "stored" shows freqlite's own tables in sqlite_master and the pragmas.
    """
    factory_at = 5
    if len(args) > factory_at:
        args = (*args[:factory_at], mixed(args[factory_at], Connection), *args[factory_at + 1:])
    else:
        kwargs["factory"] = mixed(kwargs.get("factory", Connection), Connection)
    connection = cast(Connection, sqlite3.connect(*args, **kwargs))
    connection.freqlite.configure(rewrite=rewrite, automerge=automerge, restore=restore, schema=schema)
    return connection
