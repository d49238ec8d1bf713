"""Connections to SQLite, which keep enough room on the disk to delete runs.

A deletion is a write too, and needs room in the log. So the database stops growing before the disk
is full, and a reserve file is given up if another program fills it.
"""

import os
import shutil
import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event

from ..errors import StartError

RESERVE_BYTES = 16 * 2**20
_LOG_BYTES = 4 * 2**20
_OLDEST_VERSION = (3, 35)  # The first with RETURNING.
_MOST_PAGES = 2**32 - 2


def engine(address: URL, wait_seconds: int) -> Engine:
    """`wait_seconds` is how long to wait for a lock, or for a connection of the pool."""
    if sqlite3.sqlite_version_info < _OLDEST_VERSION:
        found = ".".join(map(str, sqlite3.sqlite_version_info))
        raise StartError(
            f"this Python has SQLite {found}, and noidle needs 3.35 or later: "
            "use a newer Python, or PostgreSQL"
        )
    made = create_engine(
        address,
        connect_args={"timeout": wait_seconds, "isolation_level": None},
        pool_size=10,
        pool_timeout=wait_seconds,
        hide_parameters=True,
    )

    @event.listens_for(made, "do_connect")
    def prepare(*_: Any) -> None:
        _make_room(Path(str(address.database)))  # Even a reader makes a file, if it is the first.

    @event.listens_for(made, "connect")
    def configure(connection: Any, record: Any) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA synchronous = FULL")
        # Or the log would stay as large as it ever grew, as behind a frozen reader.
        connection.execute(f"PRAGMA journal_size_limit = {64 * 2**20}")
        # Some builds overwrite what is deleted, which takes as much room in the log as it frees.
        connection.execute("PRAGMA secure_delete = FAST")
        (record.info["page_bytes"],) = connection.execute("PRAGMA page_size").fetchone()

    return made


def begin_writing(connection: Connection, file: Path, *, foreign_keys: bool) -> None:
    free = _make_room(file)
    is_low = free is not None and free < 2 * RESERVE_BYTES
    if is_low:
        _restart_log(connection)
    if not foreign_keys:
        connection.detach()  # so that no later transaction gets this connection
        connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
    # A transaction that reads first cannot wait for the write lock later.
    connection.exec_driver_sql("BEGIN IMMEDIATE")
    if is_low:
        _widen_log(file)
    _limit_growth(connection, file, free)


def keep_reserve(file: Path) -> None:
    """Make the reserve file if it is missing and the disk has room to spare."""
    with suppress(OSError):
        if (_free_bytes(file) or 0) > 2 * RESERVE_BYTES:
            _extend(_reserve_of(file), RESERVE_BYTES)


def _make_room(file: Path) -> int | None:
    """Give up the reserve if the disk is all but full. Returns the bytes that were free before."""
    free = _free_bytes(file)
    if free is not None and free < _LOG_BYTES:
        with suppress(OSError):
            _reserve_of(file).unlink()
    return free


def _restart_log(connection: Connection) -> None:
    """Once its pages are in the database, the log is written from its start and need not grow."""
    driver: Any = connection.connection.driver_connection
    with suppress(sqlite3.OperationalError):
        driver.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()


def _widen_log(file: Path) -> None:
    """Take the log's room before another program does. Only the writer may do this.

    SQLite ignores whatever follows the last valid frame, and keeps no lock on this file.
    """
    log = Path(f"{file}-wal")
    with suppress(OSError):
        if log.exists():
            _extend(log, _LOG_BYTES)


def _extend(file: Path, size: int) -> None:
    """Add zeros that really take room, up to this size."""
    with file.open("ab") as opened:
        end = opened.tell()
        if end < size and hasattr(os, "posix_fallocate"):
            os.posix_fallocate(opened.fileno(), end, size - end)
        elif end < size:
            opened.write(bytes(size - end))


def _limit_growth(connection: Connection, file: Path, free: int | None) -> None:
    """A new page takes room twice, in the log and in the database. Freed pages are still used."""
    pages = _MOST_PAGES
    # No transaction comes near 2 GB, and a limit that stays the same need not be set again.
    if free is not None and free < 2**32:
        room = file.stat().st_size + max(0, free - RESERVE_BYTES) // 2
        pages = max(1, room // connection.info["page_bytes"])
    if connection.info.get("most_pages") != pages:
        connection.exec_driver_sql(f"PRAGMA max_page_count = {pages}").all()
        connection.info["most_pages"] = pages


def _free_bytes(file: Path) -> int | None:
    """None if the file system does not tell."""
    with suppress(OSError):
        usage = shutil.disk_usage(file)
        return usage.free if usage.total else None
    return None


def _reserve_of(file: Path) -> Path:
    return file.with_name(f"{file.name}-reserve")
