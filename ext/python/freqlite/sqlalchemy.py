"""SQLAlchemy's dialect for sqlite+freqlite:// URLs. connect_args also takes the options of freqlite.connect."""

from __future__ import annotations

import sqlite3
from typing import Any

from sqlalchemy.dialects.sqlite.pysqlite import SQLiteDialect_pysqlite

import freqlite


class Dialect(SQLiteDialect_pysqlite):  # type: ignore[misc]
    """The stock SQLite dialect, on connections from freqlite.connect."""

    driver = "freqlite"
    supports_statement_cache = True

    def connect(self, *args: Any, **kwargs: Any) -> sqlite3.Connection:
        """Opens a connection for the pool."""
        return freqlite.connect(*args, **kwargs)
