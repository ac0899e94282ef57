"""Finds and loads the extension."""

from __future__ import annotations

import functools
import os
import sqlite3
import sys


@functools.cache
def loadable_path() -> str:
    """Returns the path of the extension's library. FREQLITE_LIBRARY overrides the packaged one."""
    suffix = {"darwin": "dylib", "win32": "dll"}.get(sys.platform, "so")
    return os.environ.get("FREQLITE_LIBRARY") or os.path.join(os.path.dirname(__file__), f"libfreqlite.{suffix}")


def load(connection: sqlite3.Connection) -> None:
    """Adds freqlite's tables and functions to a connection. Its statements still run as typed."""
    if not hasattr(connection, "enable_load_extension"):
        raise sqlite3.NotSupportedError("freqlite needs a Python whose sqlite3 module can load extensions")
    connection.enable_load_extension(True)
    try:
        connection.load_extension(loadable_path())
    finally:
        connection.enable_load_extension(False)
