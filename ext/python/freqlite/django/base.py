"""Django's own SQLite backend, on connections that use freqlite."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import chain, islice
from typing import Any

from django.db.backends.sqlite3 import base

from .._connection import Connection, Cursor, mixed
from .._runner import Parameters


class CursorWrapper(base.SQLiteCursorWrapper, Cursor):  # type: ignore[misc]
    """Django's cursor, which in older versions passes over its other base classes."""

    def _converted(self, query: str, params: Parameters) -> str:
        options = {"param_names": list(params)} if isinstance(params, Mapping) else {}
        return str(self.convert_query(query, **options))

    def execute(self, query: str, params: Parameters = None) -> Any:
        if params is None:
            return Cursor.execute(self, query)
        return Cursor.execute(self, self._converted(query, params), params)

    def executemany(self, query: str, param_list: Iterable[Parameters]) -> Any:
        rest = iter(param_list)
        first = list(islice(rest, 1))
        return Cursor.executemany(self, self._converted(query, first[0] if first else ()), chain(first, rest))


class DatabaseWrapper(base.DatabaseWrapper):  # type: ignore[misc]
    """The backend that Django looks for in this module."""

    def get_new_connection(self, conn_params: dict[str, Any]) -> Connection:
        params = dict(conn_params)
        options = {key: params.pop(key) for key in ("rewrite", "automerge", "restore", "schema") if key in params}
        params["factory"] = mixed(params.get("factory", Connection), Connection)
        connection: Connection = super().get_new_connection(params)
        connection.freqlite.configure(**options)
        return connection

    def create_cursor(self, name: str | None = None) -> Cursor:
        cursor: Cursor = self.connection.cursor(factory=CursorWrapper)
        return cursor
