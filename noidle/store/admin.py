"""What an operator does with the runs of any owner."""

import hashlib
from collections import Counter, defaultdict

from sqlalchemy import ColumnElement, Connection, delete, func, select, update

from ..options import UNFINISHED, Status
from .change import changing
from .database import Database
from .records import RunRecord
from .tables import runs

KEYLESS = ""
"""The owner of the runs that were made while the service had no keys."""

# Others wait for a transaction, so none takes more runs than this.
_BATCH_RUNS = 250


def owner_of(key: str) -> str:
    """The database holds no key, only its digest."""
    return hashlib.sha256(key.encode()).hexdigest()


def counts(database: Database) -> dict[str, Counter[str]]:
    """Each owner's number of runs in each status."""
    query = select(runs.c.owner, runs.c.status, func.count()).group_by(runs.c.status, runs.c.owner)
    found: dict[str, Counter[str]] = defaultdict(Counter)
    with database.read() as connection:
        for owner, status, count in connection.execute(query):
            found[owner][status] = count
    return dict(found)


def newest(
    database: Database, owner: str | None, status: Status | None, limit: int
) -> list[RunRecord]:
    query = select(runs).order_by(runs.c.number.desc()).limit(limit)
    if owner is not None:
        query = query.filter_by(owner=owner)
    if status is not None:
        query = query.filter_by(status=status)
    with database.read() as connection:
        return [RunRecord.from_row(row._mapping) for row in connection.execute(query)]


def exists(database: Database, run_id: str) -> bool:
    return bool(_ids(database, runs.c.id == run_id))


def ids_of(database: Database, owner: str, *, unfinished: bool = False) -> list[str]:
    """Newest first, so that no worker begins a later run when an earlier one is stopped."""
    statuses = [runs.c.status.in_(UNFINISHED)] if unfinished else []
    return _ids(database, runs.c.owner == owner, *statuses)


def cancel(database: Database, run_id: str) -> bool:
    """False if the run had ended."""
    with changing(database, run_id) as change:
        if change is not None:
            change.stop("cancelled")
        return change is not None


def remove(database: Database, run_id: str) -> bool:
    with database.write() as connection:
        return connection.execute(delete(runs).filter_by(id=run_id)).rowcount > 0


def assign(database: Database, old_owner: str, new_owner: str) -> int:
    """Hand all of one owner's runs to another, and count them."""
    ids, moved = ids_of(database, old_owner), 0
    for first in range(0, len(ids), _BATCH_RUNS):
        with database.write() as connection:
            batch = runs.c.id.in_(ids[first : first + _BATCH_RUNS]) & (runs.c.owner == old_owner)
            moved += _assign(connection, batch, new_owner)
    return moved


def _assign(connection: Connection, batch: ColumnElement[bool], owner: str) -> int:
    """An idempotency key that the new owner has used keeps naming that owner's own run."""
    own = runs.alias()
    used = select(own.c.id).filter_by(owner=owner, idempotency_key=runs.c.idempotency_key).exists()
    connection.execute(update(runs).where(batch, used).values(idempotency_key=None))
    return connection.execute(update(runs).where(batch).values(owner=owner)).rowcount


def _ids(database: Database, *conditions: ColumnElement[bool]) -> list[str]:
    query = select(runs.c.id).where(*conditions).order_by(runs.c.number.desc())
    with database.read() as connection:
        return list(connection.scalars(query))
