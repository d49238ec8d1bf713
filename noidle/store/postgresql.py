"""Connections to PostgreSQL, directly or through a pooler, that follow a switchover."""

import time
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc

from ..errors import StartError

FROZEN_TRANSACTION_SECONDS = 10
READ_ONLY = "25006"
_LONGEST_TRANSACTION_SECONDS = 30
_READ_ONLY_SECONDS = 1.0

_DEFAULTS = {
    "connect_timeout": 3,
    # The keepalives make a connection to a host that vanished fail in seconds, not in hours.
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 15_000,
    "application_name": "noidle",
    # Or a database in SQL_ASCII would give bytes in place of text.
    "client_encoding": "utf8",
}


def engine(address: URL, wait_seconds: int) -> Engine:
    """`wait_seconds` is how long to wait for a lock, or for a connection of the pool."""
    declared_pooler = address.query.get("pgbouncer") in ("true", "1")
    address = address.difference_update_query(["pgbouncer"])
    _check_options(address)
    hosts = ",".join([address.host or "", *address.normalized_query.get("host", ())]).strip(",")
    # Not even polls go to a standby, which may lag and so deny a run that was accepted.
    defaults = _DEFAULTS | ({"target_session_attrs": "read-write"} if "," in hosts else {})
    made = create_engine(
        address,
        connect_args={name: v for name, v in defaults.items() if name not in address.query},
        pool_pre_ping=True,
        pool_timeout=wait_seconds,
        isolation_level="READ COMMITTED",
        hide_parameters=True,
    )

    @event.listens_for(made, "connect", insert=True)
    def configure(connection: Any, record: Any) -> None:
        pooled = declared_pooler or _is_pooled(connection)
        limits = _time_limits(connection.info.server_version, wait_seconds, local=pooled)
        if pooled:
            # Each transaction may get another session, which other programs also use.
            connection.prepare_threshold = None
            record.info["time_limits"] = limits
        else:
            connection.execute(limits)
        connection.commit()

    _follow_primary(made)
    return made


def begin_writing(connection: Connection) -> None:
    if limits := connection.info.get("time_limits"):
        connection.exec_driver_sql(limits)


def found_only_standbys(error: BaseException | None) -> bool:
    """Of several servers, only read-only ones answered. libpq gives that no code."""
    return "session is read-only" in str(error)


def _check_options(address: URL) -> None:
    from psycopg import pq

    if "@" in (address.host or ""):
        raise StartError("NOIDLE_DATABASE_URL: write an @ in the password as %40")
    known = {option.keyword.decode() for option in pq.Conninfo.get_defaults()}
    if unknown := sorted(set(address.query) - known):
        raise StartError(f"NOIDLE_DATABASE_URL: PostgreSQL has no option {unknown[0]!r}")


def _is_pooled(connection: Any) -> bool:
    """A pooler greets its client with a process id of its own making."""
    (answering,) = connection.execute("SELECT pg_backend_pid()").fetchone()
    return bool(answering != connection.info.backend_pid)


def _time_limits(server_version: int, lock_seconds: int, *, local: bool) -> str:
    """The statement that keeps a process frozen inside a transaction from holding its run."""
    limits = {
        "idle_in_transaction_session_timeout": FROZEN_TRANSACTION_SECONDS,
        "lock_timeout": lock_seconds,
    }
    if server_version >= 170000:
        # One frozen halfway through sending or receiving a statement does not count as idle.
        limits["transaction_timeout"] = _LONGEST_TRANSACTION_SECONDS
    calls = (f"set_config('{name}', '{seconds}s', {local})" for name, seconds in limits.items())
    return f"SELECT {', '.join(calls)}"


def _follow_primary(engine: Engine) -> None:
    """Leave a read-only server, as the address may by now lead to the new primary."""
    newest_can_write = True

    @event.listens_for(engine, "connect")
    def note(connection: Any, record: Any) -> None:
        nonlocal newest_can_write
        newest_can_write = not _is_read_only(connection)
        record.info["connected_at"] = time.monotonic()

    @event.listens_for(engine, "checkout")
    def check(connection: Any, record: Any, _: Any) -> None:
        age = time.monotonic() - record.info["connected_at"]
        if _is_read_only(connection) and (newest_can_write or age > _READ_ONLY_SECONDS):
            raise exc.DisconnectionError("the server is read-only")

    @event.listens_for(engine, "handle_error")
    def drop_all(context: Any) -> None:
        if getattr(context.original_exception, "sqlstate", "") == READ_ONLY:
            context.is_disconnect = True


def _is_read_only(connection: Any) -> bool:
    """PostgreSQL 14 and later tell unasked. With an earlier one, only a refused write does."""
    names = "in_hot_standby", "default_transaction_read_only"
    return "on" in map(connection.info.parameter_status, names)
