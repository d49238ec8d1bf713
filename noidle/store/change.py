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

    def set(self, **values: Any) -> None:
        changed = {name: v for name, v in values.items() if getattr(self.run, name) != v}
        if changed:
            self._note(**changed, version=self._before.version + 1)

    def _note(self, **values: Any) -> None:
        """What clients do not see needs no new version."""
        self._values |= values
        self.run = replace(self.run, **values)

    def take_turn(self) -> None:
        """Note that a worker is at work on the run. The first turn starts it."""
        if self.run.status == "queued":
            self.set(status="running", started_at=self.now)
        self._note(turn_at=self.now)

    def count_time(self, seconds: float, used_before: float) -> None:
        """A worker has held the run for the last `seconds`, before which it had used so many.

        Time that several workers held counts once. Neither sum can be too much: the first leaves
        out what came before another worker's count, and the second what others did before.
        """
        run = self.run
        uncounted = max(0.0, min(seconds, self.now - run.counted_at))
        used = max(run.used_seconds + uncounted, used_before + seconds)
        self._note(used_seconds=used, counted_at=self.now, turn_at=self.now)

    @property
    def seconds_left(self) -> float:
        return self.run.options.time_limit - self.run.used_seconds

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
        run, values = self.run, self._values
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
