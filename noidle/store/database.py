"""Connections, transactions and the clock, alike on SQLite and PostgreSQL."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Double, exc, make_url, select
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from ..errors import InputError, StartError
from . import postgresql, sqlite
from .writer import writer_of

LOCK_WAIT_SECONDS = 20

NO_ANSWER = "the database does not answer"
NO_PRIVILEGE = "the database's role lacks a privilege"
_FULL = "the database's disk is full"
_FAILING = "the database's disk is full or failing"
_READ_ONLY = "the database is read-only"
_LOCKED = "the database is locked"
# By SQLite's name for an error, or PostgreSQL's code.
_CAUSES = {
    "SQLITE_FULL": _FULL,
    "SQLITE_IOERR": _FAILING,
    "SQLITE_READONLY": _READ_ONLY,
    "SQLITE_BUSY": _LOCKED,
    "SQLITE_CORRUPT": "the database's file is damaged",
    "SQLITE_NOTADB": "the database's file is damaged",
    "53100": _FULL,
    "58030": _FAILING,
    "XX000": _FAILING,  # A disk quota or a limit on file size has no code of its own.
    postgresql.READ_ONLY: _READ_ONLY,
    "55P03": _LOCKED,
    "42501": NO_PRIVILEGE,
}
# PostgreSQL's codes for a character that its encoding lacks, and for text with too many bytes.
_UNFIT_TEXT = ("22P05", "22001")


class UnavailableError(RuntimeError):
    """The database cannot be reached, or cannot take a write. Trying again later may work.

    Its text may name hosts and roles, and is for the log. Its `cause` is for anyone.
    """

    def __init__(self, reason: str, cause: str = NO_ANSWER) -> None:
        super().__init__(reason)
        self.cause = cause


class Now(FunctionElement[float]):
    """The database's clock, in seconds since 1970."""

    type = Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _sqlite_now(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Now, "postgresql")
def _postgresql_now(*_: Any, **__: Any) -> str:
    return "date_part('epoch', clock_timestamp())"


_NOW = select(Now())


def now(connection: Connection) -> float:
    return connection.execute(_NOW).scalar_one()


def sqlite_url(path: Path) -> str:
    return URL.create("sqlite", database=str(path)).render_as_string()


class Database:
    """One process's pool of connections. Make it after any fork."""

    def __init__(self, url: str) -> None:
        address = _parse(url)
        self.is_sqlite = address.get_backend_name() == "sqlite"
        self.engine = (sqlite if self.is_sqlite else postgresql).engine(address, LOCK_WAIT_SECONDS)
        self.around_use: Callable[[], AbstractContextManager[None]] = nullcontext
        """Entered for each use of the database, with any waiting for it."""
        self._file = Path(str(address.database))
        self._writer = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection on which each statement sees the latest commit."""
        with self.around_use(), self._connection() as connection:
            yield connection

    @contextmanager
    def write(self, *, foreign_keys: bool = True) -> Iterator[Connection]:
        """A transaction, on disk when the block ends. Only SQLite can do without foreign keys."""
        with self.around_use(), self._turn_to_write(), self._connection() as connection:
            if self.is_sqlite:
                sqlite.begin_writing(connection, self._file, foreign_keys=foreign_keys)
            else:
                postgresql.begin_writing(connection)
            yield connection
            connection.commit()

    def keep_reserve(self) -> None:
        """Set room aside for the day when SQLite's disk is full."""
        if self.is_sqlite:
            sqlite.keep_reserve(self._file)

    def writer(self) -> int | None:
        """The process that holds SQLite's write lock, if that is known."""
        return writer_of(self._file) if self.is_sqlite else None

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except exc.TimeoutError as error:
            raise UnavailableError(first_line(error), "the database is too busy") from error
        except exc.DBAPIError as error:
            code = _code(error)
            if code in _UNFIT_TEXT:
                reason = "the database cannot store this text, as its encoding is not UTF8"
                raise InputError(reason) from error
            away = isinstance(error, exc.OperationalError | exc.InterfaceError)
            if not (away or error.connection_invalidated or code in _CAUSES):
                raise
            reason = first_line(error)
            if code == "SQLITE_BUSY" and (writer := self.writer()):
                reason = f"{reason} by process {writer}"
            raise UnavailableError(reason, _CAUSES.get(code, NO_ANSWER)) from error

    @contextmanager
    def _turn_to_write(self) -> Iterator[None]:
        """SQLite's writers wait by sleeping, and many starve each other: threads queue here."""
        if not self.is_sqlite:
            yield
            return
        if not self._writer.acquire(timeout=LOCK_WAIT_SECONDS):
            raise UnavailableError("the database is too busy", _LOCKED)
        try:
            yield
        finally:
            self._writer.release()

    def close(self) -> None:
        self.engine.dispose()


def first_line(error: exc.SQLAlchemyError) -> str:
    """What the database itself said, without the statement."""
    return str(getattr(error, "orig", error)).partition("\n")[0]


def _code(error: exc.DBAPIError) -> str:
    if name := getattr(error.orig, "sqlite_errorname", ""):
        return "_".join(name.split("_")[:2])
    if postgresql.found_only_standbys(error.orig):
        return postgresql.READ_ONLY
    return getattr(error.orig, "sqlstate", None) or ""


def _parse(url: str) -> URL:
    advice = "NOIDLE_DATABASE_URL must be postgresql://USER:PASSWORD@HOST/NAME or sqlite:///PATH"
    try:
        address = make_url(url)
    except (exc.ArgumentError, ValueError):
        raise StartError(advice) from None
    backend = address.get_backend_name()
    if backend in ("postgres", "postgresql"):
        return address.set(drivername="postgresql+psycopg")
    if backend == "sqlite" and address.database not in (None, "", ":memory:"):
        return address.set(drivername="sqlite")
    raise StartError(advice)
