"""Asks the extension what to run in a statement's place, and runs that.

The extension decides everything. vtab/sqlplan describes its answers.
"""

from __future__ import annotations

import base64
import json
import logging
import re
import sqlite3
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from threading import Lock
from time import monotonic
from typing import Any

Parameters = Any  # a sequence or a mapping of whatever sqlite3 can adapt

log = logging.getLogger("freqlite")

PATIENCE = 1.0  # seconds for which a new index may go unnoticed
MOST_TEXTS = 1024
CHECK_EVERY = 1024  # row changes between two looks at the indexes' logs
MERGE_PATIENCE = 50  # milliseconds that a merge waits for a lock
SQLITE_ERROR = 1
# The result codes that must reach the app: ABORT, BUSY, LOCKED, NOMEM, INTERRUPT, IOERR and FULL.
STOPPING = {4, 5, 6, 7, 9, 10, 13}

# These only spare a question whose answer would be no.
MAY_TRANSLATE = re.compile(r"\b(?:RETURNING\b|CONFLICT\b|CREATE\b|ALTER\b|DROP\b|PRAGMA|sqlite_)", re.I)
MAY_REWRITE = re.compile(r"\b(?:FROM|UPDATE)\b", re.I)
BLANK = r"(?:\s|--.*|/\*(?s:.*?)\*/)*+"  # space and comments
DEFINES = re.compile(rf"{BLANK}(?:CREATE|DROP|ATTACH|DETACH|ANALYZE|INSERT\b.{{0,200}}'rebuild')", re.I)
DEFERS = re.compile(rf"{BLANK}(?:SAVEPOINT\b|BEGIN{BLANK}(?:$|;|DEFERRED|TRANSACTION))", re.I)
BEGINS_ITSELF = re.compile(rf"{BLANK}(?:INSERT|UPDATE|DELETE|REPLACE)\b", re.I)
IS_QUERY = re.compile(rf"{BLANK}SELECT\b", re.I)

_execute = sqlite3.Cursor.execute


def _code(error: sqlite3.Error) -> int:
    """Returns the primary result code, or 0 for an error of the module's own."""
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def _reset(cursor: sqlite3.Cursor) -> None:
    """Ends the cursor's last statement, whose snapshot and locks our own queries would otherwise keep."""
    if cursor.description is not None:
        _execute(cursor, "")


def _defers(db: sqlite3.Connection, sql: str) -> bool:
    """Tells a statement that opens a deferred transaction, by itself or through sqlite3."""
    if db.in_transaction:
        return False
    return bool(DEFERS.match(sql) or db.isolation_level in ("", "DEFERRED") and BEGINS_ITSELF.match(sql))


def _follows_isolation_level(db: sqlite3.Connection) -> bool:
    """Is true unless Python 3.12's autocommit attribute decides when a transaction begins."""
    return not isinstance(getattr(db, "autocommit", None), bool)


def _hides_write(text: str, sql: str) -> bool:
    """Tells a text for which sqlite3 would begin no transaction and count no rows, though it would for the sql that it replaces."""
    return bool(text and not BEGINS_ITSELF.match(text) and BEGINS_ITSELF.match(sql))


def _begin_for(db: sqlite3.Connection, sql: str, translation: Translation) -> None:
    """Begins the implicit transaction that sqlite3 would miss."""
    if not db.in_transaction and _hides_write(translation.sql, sql):
        if _follows_isolation_level(db) and db.isolation_level is not None:
            _execute(sqlite3.Cursor(db), f"BEGIN {db.isolation_level}")


def _text(encoded: str | None) -> str:
    return base64.b64decode(encoded or "").decode()


class _Unadapted(str):
    """Text that passes by an adapter which the app has registered for str."""


@dataclass
class Plan:
    """An answer of bitmap_plan."""

    sql: str = ""
    check: str = ""
    required: bool = False
    writes: bool = False
    pure: bool = False
    keep: bool = False
    schema: int = 0
    until: float = 0.0  # when to look at the schema again


@dataclass
class Translation:
    """An answer of freqlite_translate."""

    sql: str = ""
    real: str = ""
    shown: str = ""
    migrates: bool = False
    parts: Sequence[str] = ()


class Runner:
    """What one connection knows about the statements that it has seen."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = weakref.ref(connection)  # so that dropping the connection closes it at once
        self.as_typed: dict[str, float] = {}  # queries that need nothing of us, and until when
        self._plans: dict[str, Plan] = {}
        self._translations: dict[str, Translation] = {}
        self._migrated = False
        self._merging = Lock()
        self.configure()
        self._next_check = 1  # in total changes

    def configure(self, *, rewrite: bool = True, automerge: bool = True, restore: bool = True, schema: str = "logical") -> None:
        """Takes the options of freqlite.connect."""
        if schema not in ("logical", "stored"):
            raise ValueError(f"schema: expected 'logical' or 'stored', got {schema!r}")
        self._rewrite, self._automerge, self._restore, self._logical = rewrite, automerge, restore, schema == "logical"
        self.forget()

    def on(self, connection: sqlite3.Connection) -> Runner:
        """Goes before each use. The collector clears weak references before it runs a __del__, which may still write."""
        if self._connection() is None:
            self._connection = weakref.ref(connection)
        return self

    @property
    def _db(self) -> sqlite3.Connection:
        connection = self._connection()
        assert connection is not None  # its own methods are the only callers
        return connection

    def _value(self, sql: str, *parameters: object) -> Any:
        """Runs one of our own queries, past the app's row factory. An authorizer may leave it without a row."""
        rows = _execute(sqlite3.Cursor(self._db), sql, parameters).fetchall()
        return rows[0][0] if rows else None

    def _call(self, call: str, *texts: str) -> str:
        """Returns a function's result as text, past the app's text factory, which other threads may be using."""
        data = self._value(f"SELECT CAST({call} AS BLOB)", *(_Unadapted(str.__str__(text)) for text in texts)) or b""
        # Each answer begins in ASCII, so a zero tells the database's encoding.
        return str(data, {0: "utf-16-be", 1: "utf-16-le"}.get(data.find(0), "utf-8"))

    def _ask(self, call: str, *texts: str) -> str:
        """Is _call, with an empty answer to a question that an authorizer forbids."""
        try:
            return self._call(call, *texts)
        except sqlite3.Error as error:
            if _code(error) in STOPPING:
                raise
            return ""

    def forget(self) -> None:
        """Is called when the schema may have changed."""
        self.as_typed.clear()
        self._plans.clear()
        self._translations.clear()

    def connect_tables(self) -> None:
        """Goes before a deferred transaction. After a failure, the app's own statements meet the cause."""
        with suppress(sqlite3.Error):
            self._value("SELECT freqlite_connect()")

    def _translation(self, sql: str) -> Translation:
        translation = self._translations.get(sql)
        if translation is None:
            if len(self._translations) >= MOST_TEXTS:
                self._translations.clear()
            answer = json.loads(self._ask(f"freqlite_translate(?, {self._logical:d})", sql) or "{}")
            answer.update(sql=_text(answer.get("sql")), parts=[_text(part) for part in answer.get("parts", ())])
            translation = self._translations[sql] = Translation(**answer)
            if _hides_write(sql, translation.sql):  # after a semicolon or a byte order mark, which the translation has lost
                translation.sql = ";" + translation.sql
        return translation

    def _plan(self, sql: str) -> Plan:
        plan, now = self._plans.get(sql), monotonic()
        if plan is None or not plan.keep or now > plan.until:
            if len(self._plans) >= MOST_TEXTS:
                self.forget()
            answer = json.loads(self._ask("bitmap_plan(?)", sql) or '{"keep": true}')
            plan = Plan(**{key: value for key, value in answer.items() if key in Plan.__annotations__}, until=now + PATIENCE)
            plan.sql, plan.check = _text(plan.sql), _text(plan.check)
            if plan.writes and not plan.required and _hides_write(plan.sql, sql):
                plan.sql = ""
            self._plans[sql] = plan
            if plan.keep and not plan.sql and IS_QUERY.match(sql) and not MAY_TRANSLATE.search(sql):
                self.as_typed[sql] = plan.until
        return plan

    def execute(self, cursor: sqlite3.Cursor, sql: str, parameters: Parameters) -> None:
        """Runs one statement on the app's cursor."""
        if not isinstance(sql, str):
            _execute(cursor, sql, parameters)
            return
        _reset(cursor)
        self.after_commit()  # of a write with RETURNING
        if DEFINES.match(sql):
            self.forget()
        elif _defers(cursor.connection, sql):
            self.connect_tables()
        try:
            if sql in self._translations or MAY_TRANSLATE.search(sql):
                self._execute_translated(cursor, sql, parameters)
            else:
                self._execute_planned(cursor, sql, parameters)
        except sqlite3.Error:
            if self._migrated:
                self.after_commit()
            raise
        if cursor.description is None:  # or else it may still be running
            self.after_commit()

    def _execute_translated(self, cursor: sqlite3.Cursor, sql: str, parameters: Parameters) -> None:
        translation = self._translation(sql)
        if translation.migrates:
            _execute(cursor, "", parameters)  # so that a call that sqlite3 refuses changes nothing
            self.forget()
            self._migrated = True
            _execute(cursor, self._call("freqlite_migrate(?)", sql))
            return
        try:
            self._execute_as(translation, cursor, sql, parameters)
        except sqlite3.OperationalError as error:
            self._translations.pop(sql, None)
            if _code(error) != SQLITE_ERROR or self._translation(sql).sql == translation.sql:
                raise
            self._execute_as(self._translation(sql), cursor, sql, parameters)

    def _execute_as(self, translation: Translation, cursor: sqlite3.Cursor, sql: str, parameters: Parameters) -> None:
        if not translation.sql:
            self._execute_planned(cursor, sql, parameters)
            return
        _begin_for(cursor.connection, sql, translation)
        with _named_as(translation):
            _execute(cursor, translation.sql, parameters)

    def _execute_planned(self, cursor: sqlite3.Cursor, sql: str, parameters: Parameters) -> None:
        if self._rewrite and (sql in self._plans or MAY_REWRITE.search(sql)):
            for _ in range(2):
                plan = self._plan(sql)
                if plan.sql and self._attempt(plan, cursor, parameters):
                    return
                if not plan.required:  # the statement as typed can run, and the plan is renewed in time
                    break
                self._plans.pop(sql, None)
        _execute(cursor, sql, parameters)

    def _attempt(self, plan: Plan, cursor: sqlite3.Cursor, parameters: Parameters) -> bool:
        """Runs the rewritten statement, or returns False with nothing done."""
        if plan.writes:
            return self._attempt_write(plan, cursor, parameters)
        with closing(sqlite3.Cursor(self._db)) as check:
            # A second row leaves the check running after the first, so that it holds its snapshot.
            passed, held = False, f"SELECT * FROM ({plan.check}) UNION ALL SELECT 0"
            try:
                passed = not plan.check or _execute(check, held, parameters).fetchone()[0] == 1
                if passed:
                    _execute(cursor, plan.sql, parameters)
            except sqlite3.Error as error:
                if _code(error) in STOPPING or passed and not plan.pure:
                    raise
                return False
            return passed

    def _attempt_write(self, plan: Plan, cursor: sqlite3.Cursor, parameters: Parameters) -> bool:
        db = self._db
        if db.isolation_level is not None and not db.in_transaction:
            # sqlite3 may begin a transaction for it, which would look like a guard that has passed.
            with suppress(sqlite3.Error):
                sqlite3.Cursor(db).executemany(plan.sql, [])
        passes = self._ask("bitmap_require()")
        if not passes:
            return False
        try:
            _execute(cursor, plan.sql, parameters)
        except sqlite3.Error as error:
            if _code(error) in STOPPING or self._ask("bitmap_require()") != passes:
                raise
            return False
        return True

    def executemany(self, cursor: sqlite3.Cursor, sql: str, parameters: Iterable[Parameters]) -> None:
        """Runs one statement for each set of parameters. They cannot be read twice, so it asks afresh."""
        translation = Translation()
        if isinstance(sql, str) and _defers(cursor.connection, sql):
            self.connect_tables()
        if isinstance(sql, str) and MAY_TRANSLATE.search(sql):
            _reset(cursor)
            self._translations.pop(sql, None)
            translation = self._translation(sql)
        _begin_for(cursor.connection, sql, translation)
        with _named_as(translation):
            sqlite3.Cursor.executemany(cursor, translation.sql or sql, parameters)
        self.after_commit()

    def executescript(self, cursor: sqlite3.Cursor, script: str) -> None:
        """Runs a script, statement by statement if one of them may need it."""
        if isinstance(script, str) and DEFERS.match(script):
            self.connect_tables()
        translation = Translation()
        if isinstance(script, str) and "\0" not in script and MAY_TRANSLATE.search(script):  # sqlite3 refuses a NUL
            self._translations.pop(script, None)
            translation = self._translation(script)
            self.forget()
        if not translation.parts and not translation.sql and not translation.migrates:
            sqlite3.Cursor.executescript(cursor, script)
            self.after_commit()
            return
        db = self._db
        factory, level = db.text_factory, db.isolation_level if _follows_isolation_level(db) else None
        try:
            if _follows_isolation_level(db):
                db.isolation_level = None  # which commits, as executescript does, and may fail
            if factory is str:  # which fails on invalid text, in rows that are only dropped
                db.text_factory = lambda text: text.decode(errors="replace")
            with closing(sqlite3.Cursor(db)) as own:  # the app's keeps its rowcount and lastrowid
                for part in translation.parts or [script]:
                    if translation.parts and not db.in_transaction:  # within one, sqlite3's own executescript would commit
                        self.executescript(own, part)
                    else:
                        self.execute(own, part, ())
                        own.fetchall()
        finally:
            db.text_factory = factory
            if level is not None:
                db.isolation_level = level

    def after_commit(self) -> None:
        """Does what waits for the end of a transaction. The app's own work has succeeded, whatever happens here."""
        db = self._db
        if db.in_transaction:
            return
        if self._migrated:
            self._migrated = False
            self.forget()
            with suppress(sqlite3.Error):
                for warning in self._call(f"freqlite_settle({bool(self._restore):d})").splitlines():
                    log.warning("%s", warning)
        if self._automerge and db.total_changes >= self._next_check and self._merging.acquire(blocking=False):
            try:
                with suppress(sqlite3.Error):
                    self._merge()
            finally:
                self._merging.release()
            self._next_check = db.total_changes + CHECK_EVERY

    def _merge(self) -> None:
        timeout = self._value("PRAGMA busy_timeout") or 0
        self._value(f"PRAGMA busy_timeout = {min(timeout, MERGE_PATIENCE)}")
        try:
            self._value("SELECT bitmap_automerge()")
        finally:
            self._value(f"PRAGMA busy_timeout = {timeout}")


@contextmanager
def _named_as(translation: Translation) -> Iterator[None]:
    """Makes an error name the compressed table, and not the real one beneath."""
    try:
        yield
    except sqlite3.Error as error:
        if translation.real:
            error.args = (str(error).replace(f" {translation.real}.", f" {translation.shown}."),)
        raise
