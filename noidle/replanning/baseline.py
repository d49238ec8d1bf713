"""What a re-plan keeps of the earlier plan, so that it needs that plan's run no more.

The stored form is a version mark, a line of JSON and little-endian columns. Like an instance's,
every form that was ever written must stay readable.
"""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import quoted
from ..model.scale import ABSENT, Scale
from ..results.changes import Changes, Move
from ..results.schedule import Schedule
from ..results.wording import counted, spoken
from ..solver.problem import Ints
from ..solver.state import Anchor
from .timeline import Amount, Timeline

_MARK = b"replan\x01"
_COLUMNS = ("order", "old_start", "start", "was_late", "frozen", "unpinned", "added")
_NAMED_IN_A_SENTENCE = 3


@dataclass(frozen=True)
class StartedJob:
    """A job that is on the machine. It is in no later instance, but may still change its length."""

    id: str
    start: Amount
    end: Amount
    duration: Amount
    tail: Amount
    due: Amount | None
    hard_deadline: Amount | None

    @property
    def is_late(self) -> bool:
        return self.due is not None and self.end + self.tail > self.due


@dataclass(frozen=True, eq=False)
class Baseline:
    """Jobs are positions in the new instance, unless it lacks them: then they are ids.

    `order` has the earlier plan's jobs in its order. For each job, `old_start` is in the ticks of
    `old_scale` or ABSENT, `start` is the same as an `Anchor` has it, and `was_late` is 1 or 0.
    Those of the `frozen` jobs that have no fixed start of their own are `unpinned`. `started` is
    the job that the machine must finish first, even if this re-plan gave no `now`.
    A refine or compare of the re-plan has the same baseline, but `inherited`.
    """

    old_scale: Scale
    order: Ints
    old_start: Ints
    start: Ints
    was_late: Ints
    frozen: Ints
    unpinned: Ints
    added: Ints
    now: Amount | None
    done: Sequence[str]
    removed: Sequence[str]
    started: StartedJob | None
    started_was_late: bool
    unchanged: bool
    inherited: bool = False

    @property
    def anchor(self) -> Anchor | None:
        return Anchor(self.order, self.start, self.unchanged) if len(self.order) else None

    @property
    def size(self) -> int:
        """Roughly, in bytes."""
        return 40 * len(self.start) + 80 * (len(self.done) + len(self.removed))

    def inherit(self) -> "Baseline":
        return replace(self, done=(), removed=(), unchanged=False, inherited=True)

    def changes(self, schedule: Schedule, most: int | None = None) -> Changes | None:
        if self.inherited:
            return None
        ids, scale, first = schedule.instance.ids, schedule.instance.scale, slice(most)
        places = self._moved(schedule)[first]
        jobs, started = schedule.sequence[places], self._in_progress
        times = self.old_scale.times(self.old_start[jobs]), scale.times(schedule.starts[places])
        return Changes(
            None if self.now is None else Timeline(scale).time(self.now),
            list(self.done[first]),
            None if started is None else started.id,
            ids.take(self.frozen[first]),
            ids.take(self.added[first]),
            list(self.removed[first]),
            list(map(Move, ids.take(jobs), *times)),
            self._turned(schedule, True, most)[0],
            self._turned(schedule, False, most)[0],
        )

    def sentences(self, schedule: Schedule) -> list[str]:
        if self.inherited:
            return []
        sentences = [] if self.now is None else [self._situation(self.now, schedule)]
        if not len(schedule):
            return sentences + self._remedies(schedule)
        counts = {"added": self.added, "removed": self.removed, "frozen": self.frozen}
        facts = [f"{_jobs_are(len(jobs))} {what}" for what, jobs in counts.items() if len(jobs)]
        if len(self.order):
            moved = len(self._moved(schedule))
            facts.append(f"{counted(moved, 'job') if moved else 'no job'} moved")
        if facts:
            sentences.append(f"Compared with the earlier plan, {_joined(facts)}.")
        if (turned := self._turned(schedule, True, _NAMED_IN_A_SENTENCE))[1]:
            sentences.append(f"{_named(*turned)} became late.")
        if (turned := self._turned(schedule, False, _NAMED_IN_A_SENTENCE))[1]:
            sentences.append(
                f"{_named(*turned)} {'are' if turned[1] > 1 else 'is'} no longer late."
            )
        return sentences

    @property
    def _in_progress(self) -> StartedJob | None:
        return None if self.now is None else self.started

    def _moved(self, schedule: Schedule) -> Ints:
        """The places in the schedule."""
        jobs = schedule.sequence
        differs = self.start[jobs] != schedule.starts
        return np.flatnonzero(differs & (self.old_start[jobs] != ABSENT))

    def _turned(self, schedule: Schedule, late: bool, most: int | None) -> tuple[list[str], int]:
        """The first ids of the jobs that are `late` or not, unlike before, and their number."""
        jobs, started = schedule.sequence, self._in_progress
        turned = (are_late(schedule) == late) & (self.was_late[jobs] != late)
        jobs = jobs[turned & (self.old_start[jobs] != ABSENT)]
        first = [started.id] if started and started.is_late == late != self.started_was_late else []
        return (first + schedule.instance.ids.take(jobs[:most]))[:most], len(first) + len(jobs)

    def _situation(self, now: Amount, schedule: Schedule) -> str:
        time = Timeline(schedule.instance.scale).time
        sentence = f"By {spoken(time(now))}, {_jobs_are(len(self.done))} done."
        if (job := self.started) is None:
            return sentence
        return f"{sentence} Job {quoted(job.id)} is in progress until {spoken(time(job.end))}."

    def _remedies(self, schedule: Schedule) -> list[str]:
        """For the rules that the re-plan itself has added."""
        calendar, remedies = schedule.instance.calendar, []
        if self.now is not None and calendar is not None and calendar.running:
            remedies.append(
                "The machine is running, so its work must go on at once. If it may stop first, "
                "re-plan with the machine's running set to false."
            )
        if len(self.unpinned):
            remedies.append(f"{_jobs_are(len(self.frozen))} frozen: a shorter freeze may help.")
        return remedies

    def to_bytes(self) -> bytes:
        head = {f.name: getattr(self, f.name) for f in fields(self)}
        columns = [head.pop(name) for name in _COLUMNS]
        head |= {"old_scale": asdict(self.old_scale), "lengths": list(map(len, columns))}
        head["started"] = self.started and asdict(self.started)
        packed = (column.astype("<i8").tobytes() for column in columns)
        return b"".join([_MARK, json.dumps(head, default=str).encode(), b"\n", *packed])

    @classmethod
    def from_bytes(cls, data: bytes) -> "Baseline":
        if not data.startswith(_MARK):
            raise ValueError("this re-plan was not stored by a version that this one can read")
        offset = data.index(b"\n") + 1
        head: dict[str, Any] = json.loads(data[len(_MARK) : offset])
        numbers = np.frombuffer(data, "<i8", offset=offset).astype(np.int64)
        columns = np.split(numbers, np.cumsum(head.pop("lengths"))[:-1])
        if (job := head["started"]) is not None:
            head["started"] = StartedJob(job.pop("id"), **{k: _amount(v) for k, v in job.items()})
        head |= {"old_scale": Scale(**head["old_scale"]), "now": _amount(head["now"])}
        head.update(zip(_COLUMNS, columns, strict=True))
        return cls(**head)


def are_late(schedule: Schedule) -> NDArray[np.bool_]:
    """Whether the job at each place is."""
    if schedule.instance.measure != "lateness":
        return np.zeros(len(schedule), bool)
    return schedule.lateness() > 0


def _amount(text: str | None) -> Any:
    return None if text is None else Fraction(text)


def _jobs_are(count: int) -> str:
    return f"{counted(count, 'job') if count else 'no job'} {'are' if count > 1 else 'is'}"


def _joined(parts: Sequence[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if parts[1:] else parts[0]


def _named(ids: Sequence[str], count: int) -> str:
    more = [f"{count - len(ids):,} more"] if count > len(ids) else []
    return f"{'Jobs' if count > 1 else 'Job'} {_joined([*map(quoted, ids), *more])}"
