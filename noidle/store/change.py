"""The one way in which a run changes: queued, running, then finished, cancelled or failed."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from ..options import StopReason
from ..solver.state import Standing
from .database import Database, now
from .records import RunRecord, pack_sequence
from .tables import chunks, history, runs, sequences

log = logging.getLogger(__name__)

# A new run goes ahead of others for its first slices, so a short one is not kept waiting by long
# ones. It passes only those that have waited less than the head start, so none of them starves.
YOUNG_SLICES = 6
HEAD_START_SECONDS = 30.0

_LOCK = select(runs).where(runs.c.id == bindparam("run")).with_for_update(key_share=True)
_SAVE = update(runs).where(runs.c.id == bindparam("run"))
_SEQUENCE = select(sequences.c.data).where(sequences.c.run_id == bindparam("run"))
_SAVE_SEQUENCE = update(sequences).where(sequences.c.run_id == bindparam("run"))
_DROP_CHUNKS = delete(chunks).where(chunks.c.run_id == bindparam("run"))


class Change:
    """A locked run inside a transaction. `run` shows each step, and one statement saves them."""

    def __init__(self, connection: Connection, run: RunRecord) -> None:
        self.connection = connection
        self.run = run
        self.now = now(connection)
        self._before = run
        self._values: dict[str, Any] = {}
        self._turn_at: float | None = None

    def set(self, **values: Any) -> None:
        changed = {name: v for name, v in values.items() if getattr(self.run, name) != v}
        if changed:
            changed["version"] = self._before.version + 1
            self._values |= changed
            self.run = replace(self.run, **changed)

    def take_turn(self) -> float:
        """Send the run to the back of the line, and say where that is. The first turn starts it."""
        if self.run.status == "queued":
            deadline = self.now + self.run.options.time_limit
            self.set(status="running", started_at=self.now, deadline=deadline)
        self._turn_at = self.now - (HEAD_START_SECONDS if self.run.slices < YOUNG_SLICES else 0)
        return self._turn_at

    @property
    def seconds_left(self) -> float:
        if self.run.deadline is None:
            return self.run.options.time_limit
        return self.run.deadline - self.now

    def standing(self) -> Standing:
        data = self.connection.execute(_SEQUENCE, {"run": self.run.id}).scalar_one()
        return self.run.standing(data)

    def improve(self, found: Standing, *, concluded: bool = False) -> Standing:
        """Keep and return the best of `found` and what is stored. A concluded one wins a tie."""
        run = self.run
        if found.value > run.value:
            best = self.standing().merge(found)
        else:
            # The stored sequence is no better, so there is no need to fetch it.
            best = found.merge(Standing(found.sequence, found.value, run.bound, run.reduced_value))
        if best.value < run.value or (concluded and best.value == found.value):
            data = pack_sequence(best.sequence)
            self.connection.execute(_SAVE_SEQUENCE, {"run": run.id, "data": data})
        self.set(value=best.value, bound=best.bound, reduced_value=best.reduced_value)
        self.set(conflict=best.conflict and best.conflict.encode())
        return best

    def advance(self, fraction: float) -> None:
        """Keep an estimate of the share of the search that is done, unless it is a lower one."""
        self.set(fraction=max(self.run.fraction, fraction))

    def stop(self, reason: StopReason) -> None:
        self._end(status="cancelled" if reason == "cancelled" else "finished", stop_reason=reason)

    def fail(self, error: str) -> None:
        self._end(status="failed", error=error)

    def _end(self, **values: Any) -> None:
        self.set(ended_at=self.now, **values)
        self.connection.execute(_DROP_CHUNKS, {"run": self.run.id})

    def save(self) -> None:
        run = self.run
        values = self._values | ({} if self._turn_at is None else {"turn_at": self._turn_at})
        if values:
            self.connection.execute(_SAVE, {"run": run.id, **values})
        if "value" in values or "bound" in values:
            point = {"run_id": run.id, "version": run.version, "value": run.value}
            seconds = max(0.0, self.now - (run.started_at or self.now))
            self.connection.execute(
                insert(history), point | {"bound": run.bound, "seconds": seconds}
            )


@contextmanager
def changing(database: Database, run_id: str) -> Iterator[Change | None]:
    """Lock a run for one transaction. None stands for a run that has ended or is gone."""
    with database.write() as connection:
        row = connection.execute(_LOCK, {"run": run_id}).first()
        run = None if row is None else RunRecord.from_row(row._mapping)
        if run is None or run.ended:
            yield None
            return
        change = Change(connection, run)
        yield change
        change.save()
    if change.run.status != run.status:
        log_status(change.run)


def log_status(run: RunRecord) -> None:
    """Say where a run now stands, once that is committed."""
    level = logging.ERROR if run.status == "failed" else logging.INFO
    why = run.stop_reason if run.status == "finished" else run.error
    log.log(level, "run %s%s", run.status, f": {why}" if why else "", extra={"run": run.id})
