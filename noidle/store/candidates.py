"""The few runs among which a worker chooses, however many wait."""

from typing import NamedTuple

from sqlalchemy import (
    ScalarSelect,
    String,
    bindparam,
    literal_column,
    or_,
    select,
    union_all,
)

from .database import Database
from .tables import chunks, runs


class Candidate(NamedTuple):
    """A run with a chunk to take. Unless it is `opened`, that chunk is its opening."""

    number: int
    id: str
    owner: str
    queued: bool
    opened: bool
    slices: int


# In the statement itself, or the databases could not use the index of running runs.
_QUEUED, _RUNNING = literal_column("'queued'", String), literal_column("'running'", String)
_OWNERS = select(runs.c.owner).where(runs.c.status.in_([_QUEUED, _RUNNING])).distinct().cte()
_RUN = runs.alias()
_FREE_CHUNK = (
    select(chunks.c.id)
    .where(chunks.c.run_id == _RUN.c.id)
    .where(or_(chunks.c.token.is_(None), chunks.c.token == bindparam("held")))
    .limit(1)
    .scalar_subquery()
)
_OF_OWNER = select(_RUN.c.number).where(_RUN.c.owner == _OWNERS.c.owner).correlate(_OWNERS)
_NOT_BEGUN = _OF_OWNER.where(_RUN.c.status == _QUEUED)
_BEGUN = _OF_OWNER.where(_RUN.c.status == _RUNNING, _FREE_CHUNK.is_not(None))
_FIRSTS: list[ScalarSelect[int]] = [
    ordered.limit(1).scalar_subquery()
    for ordered in (
        _NOT_BEGUN.order_by(_RUN.c.number),
        _NOT_BEGUN.order_by(_RUN.c.number.desc()),
        _BEGUN.order_by(_RUN.c.number),
        _BEGUN.order_by(_RUN.c.slices, _RUN.c.number.desc()),
    )
]
_NUMBERS = union_all(
    *(select(first.label("number")).select_from(_OWNERS) for first in _FIRSTS)
).subquery()
_CANDIDATES = select(
    runs.c.number,
    runs.c.id,
    runs.c.owner,
    runs.c.status == _QUEUED,
    runs.c.space.is_not(None),
    runs.c.slices,
).join_from(_NUMBERS, runs, runs.c.number == _NUMBERS.c.number)


def candidates(database: Database, held_token: str = "") -> list[Candidate]:
    """Of each owner: the oldest and the newest queued run, and the oldest and the least served
    running run with a chunk that waits. All are listed oldest first.

    The chunk with the `held_token` counts as waiting, as its worker is about to commit it.
    """
    with database.read() as connection:
        rows = connection.execute(_CANDIDATES, {"held": held_token})
        return sorted({Candidate(*row) for row in rows})
