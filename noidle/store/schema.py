"""Bringing a database to the schema of this version, and checking that it is there."""

import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files

from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, exc, inspect, text

from ..errors import StartError
from .database import LOCK_WAIT_SECONDS, NO_PRIVILEGE, Database, UnavailableError, first_line

_ADVISORY_LOCK = int.from_bytes(b"noidle")
_USUAL_VERSION_TABLE, _OWN_VERSION_TABLE = "alembic_version", "noidle_version"
_NO_TIME_LIMITS = text(
    "SELECT set_config(name, '0', true) FROM pg_settings"
    " WHERE name IN ('lock_timeout', 'transaction_timeout')"
)


def migrate(database: Database) -> None:
    """Apply the missing migrations in one transaction. Any number may try at once."""
    with _refusals():
        command.upgrade(alembic_config(database), "head")


@contextmanager
def migrating(database: Database, revisions: Collection[str]) -> Iterator[Connection]:
    """The transaction of every Alembic command, which only one process has at a time.

    SQLite alters a table by copying it and dropping the original. With foreign keys in force, that
    would delete every row that refers to it. So they are off here, and checked at the end.
    """
    if database.is_sqlite:
        _use_write_ahead_log(database)
    with database.write(foreign_keys=False) as connection:
        if not database.is_sqlite:
            connection.execute(_NO_TIME_LIMITS)
            connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _ADVISORY_LOCK})
        before = _revision(connection)
        if before not in (None, *revisions):
            raise StartError(_TOO_NEW)
        yield connection
        changed = database.is_sqlite and _revision(connection) != before
        if changed and (orphan := connection.scalar(text("PRAGMA foreign_key_check"))):
            raise StartError(f"the migration would leave rows of {orphan} without their run")


def mismatch(database: Database) -> str | None:
    """Why this version cannot use the database's schema, if it cannot."""
    with database.read() as connection:
        revision = _revision(connection)
    if revision == _revisions()[0]:
        return None
    if revision is None or revision in _revisions():
        return "the database's schema is missing or old: run `noidle migrate`"
    return _TOO_NEW


def require_current(url: str) -> None:
    """Refuse to start on the wrong schema, and leave no connection open for a fork to inherit."""
    database = Database(url)
    try:
        with _refusals():
            if problem := mismatch(database):
                raise StartError(problem)
    finally:
        database.close()


def version_table(connection: Connection) -> str:
    """Where the schema's revision is kept: in Alembic's usual table, unless that is another's."""
    tables = set(inspect(connection).get_table_names())
    foreign = _USUAL_VERSION_TABLE in tables and not {"chunks", "counters"} <= tables
    return _OWN_VERSION_TABLE if foreign or _OWN_VERSION_TABLE in tables else _USUAL_VERSION_TABLE


def alembic_config(database: Database | None = None) -> Config:
    config = Config(attributes={"database": database})
    folder = str(files("noidle.migrations"))
    config.set_main_option("script_location", folder.replace("%", "%%"))
    return config


_TOO_NEW = "the database was migrated by a newer version of noidle: upgrade this one"


@cache
def _revisions() -> tuple[str, ...]:
    """Newest first."""
    scripts = ScriptDirectory.from_config(alembic_config())
    return tuple(script.revision for script in scripts.walk_revisions())


def _revision(connection: Connection) -> str | None:
    table = version_table(connection)
    if not inspect(connection).has_table(table):
        return None
    revision: str | None = connection.scalar(text(f"SELECT version_num FROM {table}"))
    return revision


@contextmanager
def _refusals() -> Iterator[None]:
    """What waiting will not mend is the operator's to mend, and is told in one line."""
    try:
        yield
    except UnavailableError as error:
        if error.cause != NO_PRIVILEGE:
            raise
        advice = "grant that to the role in NOIDLE_DATABASE_URL, or use the database's owner"
        raise StartError(f"the database refused: {error}; {advice}") from None
    except exc.DBAPIError as error:
        raise StartError(f"the database refused: {first_line(error)}") from None


def _use_write_ahead_log(database: Database) -> None:
    """Let readers pass a writer. SQLite does not wait for the lock that this switch needs."""
    deadline = time.monotonic() + LOCK_WAIT_SECONDS
    while True:
        try:
            with database.read() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            return
        except UnavailableError as error:
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.05)
