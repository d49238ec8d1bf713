"""What the runs that are not moving wait for."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import bindparam, func, select

from ..options import UNFINISHED
from .database import Database, Now
from .leases import SILENT_SECONDS
from .records import RunRecord
from .tables import chunks, runs, workers

QUEUED_SECONDS = 1.0
"""How long a new run may wait before it counts as not moving."""


@dataclass(frozen=True)
class Wait:
    """A run that no worker has been at work on for some seconds."""

    workers: int
    seconds: float
    """Since its last turn, or its submit."""
    holder_is_silent: bool = False
    earlier: int = 0
    """Its owner's unfinished runs that came before it."""
    other_owners: bool = False
    """Whether any other owner has an unfinished run."""
    any_moves: bool = True
    """Whether workers have been at work on any run in the last seconds."""


_ALIVE = select(Now(), func.count()).where(workers.c.expires_at > Now())
_SILENT = select(chunks.c.run_id).where(
    chunks.c.run_id.in_(bindparam("ids", expanding=True)),
    chunks.c.token.is_not(None),
    chunks.c.heard_at < bindparam("since"),
)
_UNFINISHED = runs.c.status.in_(UNFINISHED)
_OWN_NUMBERS = select(runs.c.number).where(_UNFINISHED, runs.c.owner == bindparam("owner"))
# Whether any row matches would be less to ask, but PostgreSQL would then scan the table for it.
_SERVICE = select(
    select(func.count()).where(_UNFINISHED, runs.c.owner != bindparam("owner")).scalar_subquery(),
    select(func.max(runs.c.turn_at)).where(runs.c.status == "running").scalar_subquery(),
    select(func.max(runs.c.counted_at))
    .where(runs.c.ended_at > bindparam("since"))
    .scalar_subquery(),
)


def of(database: Database, found: Sequence[RunRecord]) -> dict[str, Wait]:
    """By id, for those of one owner's runs that are not moving. More runs take no more queries."""
    if not (unfinished := [run for run in found if not run.ended]):
        return {}
    with database.read() as connection:
        now, alive = connection.execute(_ALIVE).one()
        if not alive:
            return {run.id: Wait(0, now - run.turn_at, any_moves=False) for run in unfinished}
        if not (still := [run for run in unfinished if _is_still(run, now)]):
            return {}
        since = now - SILENT_SECONDS
        asked = {"ids": [run.id for run in still], "owner": still[0].owner, "since": since}
        silent = set(connection.scalars(_SILENT, asked))
        own = sorted(connection.scalars(_OWN_NUMBERS, asked))
        others, *last_turns = connection.execute(_SERVICE, asked).one()
    return {
        run.id: Wait(
            workers=alive,
            seconds=now - run.turn_at,
            holder_is_silent=run.id in silent,
            earlier=bisect_left(own, run.number),
            other_owners=others > 0,
            any_moves=any(turn_at and turn_at > since for turn_at in last_turns),
        )
        for run in still
    }


def _is_still(run: RunRecord, now: float) -> bool:
    return now - run.turn_at > (QUEUED_SECONDS if run.status == "queued" else SILENT_SECONDS)
