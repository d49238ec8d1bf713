"""Connections, transactions and the clock, alike on SQLite and PostgreSQL."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Double, Engine, create_engine, event, exc, make_url, select
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from ..errors import StartError
from .writer import writer_of

LOCK_WAIT_SECONDS = 20
FROZEN_TRANSACTION_SECONDS = 10
_LONGEST_TRANSACTION_SECONDS = 30


class UnavailableError(RuntimeError):
    """The database cannot be reached, or cannot take a write. Trying again later may work."""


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
        self.engine = _sqlite_engine(address) if self.is_sqlite else _postgresql_engine(address)
        self._writer = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection on which each statement sees the latest commit."""
        try:
            with self.engine.connect() as connection:
                yield connection
        except (exc.OperationalError, exc.InterfaceError, exc.TimeoutError) as error:
            raise UnavailableError(self._reason(error)) from error
        except exc.DBAPIError as error:
            if error.connection_invalidated or getattr(error.orig, "sqlstate", "") in _NO_WRITES:
                raise UnavailableError(self._reason(error)) from error
            raise

    @contextmanager
    def write(self, *, foreign_keys: bool = True) -> Iterator[Connection]:
        """A transaction, on disk when the block ends. Only SQLite can do without foreign keys."""
        with self._turn_to_write(), self.read() as connection:
            if self.is_sqlite and not foreign_keys:
                connection.detach()  # so that no later transaction gets this connection
                connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            if self.is_sqlite:
                # A transaction that reads first cannot wait for the write lock later.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    @contextmanager
    def _turn_to_write(self) -> Iterator[None]:
        """SQLite's writers wait by sleeping, and many starve each other: threads queue here."""
        if not self.is_sqlite:
            yield
            return
        if not self._writer.acquire(timeout=LOCK_WAIT_SECONDS):
            raise UnavailableError("the database is too busy")
        try:
            yield
        finally:
            self._writer.release()

    def _reason(self, error: exc.SQLAlchemyError) -> str:
        reason = str(getattr(error, "orig", error)).partition("\n")[0]
        if self.is_sqlite and reason.endswith("is locked"):
            writer = writer_of(Path(str(self.engine.url.database)))
            return f"{reason} by process {writer}" if writer else reason
        return reason

    def close(self) -> None:
        self.engine.dispose()


# PostgreSQL's answers to a write on a standby, as during a failover, and to one past a disk quota
# or a limit on file size, for which it has no code but that of an internal error.
_NO_WRITES = ("25006", "XX000")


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


def _sqlite_engine(address: URL) -> Engine:
    engine = create_engine(
        address,
        connect_args={"timeout": LOCK_WAIT_SECONDS, "isolation_level": None},
        pool_size=10,
        pool_timeout=LOCK_WAIT_SECONDS,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA synchronous = FULL")
        # Or the log would stay as large as it ever grew, as behind a frozen reader.
        connection.execute(f"PRAGMA journal_size_limit = {64 * 2**20}")

    return engine


def _postgresql_engine(address: URL) -> Engine:
    # The keepalives make a connection to a host that vanished fail in seconds, not in hours.
    defaults = {
        "connect_timeout": 3,
        "keepalives_idle": 5,
        "keepalives_interval": 2,
        "keepalives_count": 3,
        "tcp_user_timeout": 15_000,
        "application_name": "noidle",
    }
    engine = create_engine(
        address,
        connect_args={name: v for name, v in defaults.items() if name not in address.query},
        pool_pre_ping=True,
        pool_timeout=LOCK_WAIT_SECONDS,
        isolation_level="READ COMMITTED",
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        # A process frozen inside a transaction must not keep its run locked.
        connection.execute(
            f"SET idle_in_transaction_session_timeout = '{FROZEN_TRANSACTION_SECONDS}s'"
        )
        if connection.info.server_version >= 170000:
            # One frozen halfway through sending or receiving a statement does not count as idle.
            connection.execute(f"SET transaction_timeout = '{_LONGEST_TRANSACTION_SECONDS}s'")
        connection.execute(f"SET lock_timeout = '{LOCK_WAIT_SECONDS}s'")
        connection.commit()

    return engine
