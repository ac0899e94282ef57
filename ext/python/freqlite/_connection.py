"""The subclasses of sqlite3's own classes, which hand each statement to a Runner."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property
from time import monotonic
from typing import Any

from ._library import load
from ._runner import Parameters, Runner

_execute = sqlite3.Cursor.execute
_cursor: Callable[..., Cursor] = sqlite3.Connection.cursor
_mixtures: dict[tuple[type, type], type] = {}


def mixed(theirs: type, ours: type) -> type:
    """Returns a class in which the app's own methods come first, and reach ours through super()."""
    if not isinstance(theirs, type):
        raise TypeError(f"factory: expected a subclass of sqlite3.{ours.__name__}, got {theirs!r}")
    if issubclass(theirs, ours):
        return theirs
    if issubclass(ours, theirs):
        return ours
    if (theirs, ours) not in _mixtures:
        _mixtures[theirs, ours] = type(theirs.__name__, (theirs, ours), {})
    return _mixtures[theirs, ours]


class Cursor(sqlite3.Cursor):
    """A sqlite3.Cursor whose statements use freqlite."""

    __slots__ = ()
    connection: Connection

    def execute(self, sql: str, parameters: Parameters = (), /) -> Cursor:
        runner = self.connection.freqlite
        if runner.as_typed.get(sql, 0.0) > monotonic():
            return _execute(self, sql, parameters)
        runner.on(self.connection).execute(self, sql, parameters)
        return self

    def executemany(self, sql: str, parameters: Iterable[Parameters], /) -> Cursor:
        self.connection.freqlite.on(self.connection).executemany(self, sql, parameters)
        return self

    def executescript(self, script: str, /) -> Cursor:
        self.connection.freqlite.on(self.connection).executescript(self, script)
        return self


class Connection(sqlite3.Connection):
    """A sqlite3.Connection whose statements use freqlite. It can be the factory of sqlite3.connect."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.freqlite.on(self)

    @cached_property
    def freqlite(self) -> Runner:
        """Starts at its first use, since an app's class may call sqlite3's __init__ and not ours."""
        runner = vars(self)["freqlite"] = Runner(self)
        load(self)
        self._after_transaction()
        return runner

    def cursor(self, factory: Any = Cursor) -> Any:
        return _cursor(self, mixed(factory, Cursor) if isinstance(factory, type) else factory)

    def execute(self, sql: str, parameters: Parameters = (), /) -> Cursor:
        cursor, runner = _cursor(self, Cursor), self.freqlite
        if runner.as_typed.get(sql, 0.0) > monotonic():
            _execute(cursor, sql, parameters)
        else:
            runner.on(self).execute(cursor, sql, parameters)
        return cursor

    def executemany(self, sql: str, parameters: Iterable[Parameters], /) -> Cursor:
        return _cursor(self, Cursor).executemany(sql, parameters)

    def executescript(self, script: str, /) -> Cursor:
        return _cursor(self, Cursor).executescript(script)

    def commit(self) -> None:
        super().commit()
        self._after_transaction()

    def rollback(self) -> None:
        super().rollback()
        self._after_transaction()

    def __exit__(self, *exception: Any) -> Any:
        handled = super().__exit__(*exception)
        self._after_transaction()
        return handled

    def _after_transaction(self) -> None:
        if getattr(self, "autocommit", None) is not False:
            self.freqlite.on(self).after_commit()
            return
        self.autocommit = True  # ends the empty transaction that this mode has just begun
        try:
            self.freqlite.on(self).after_commit()
            self.freqlite.connect_tables()
        finally:
            self.autocommit = False

    def deserialize(self, *args: Any, **kwargs: Any) -> None:
        super().deserialize(*args, **kwargs)
        # SQLite 3.40 crashes on a table-valued function that was in use before. Registering one anew makes it forget.
        load(self)
        self.freqlite.forget()

    def close(self) -> None:
        with suppress(sqlite3.ProgrammingError):  # it is closed already, or this is another thread
            self.freqlite.on(self).after_commit()
        super().close()
