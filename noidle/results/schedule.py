"""When each job runs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import repeat
from typing import Any, overload

import numpy as np

from ..lazy import lazy
from ..model.ids import BATCH
from ..model.instance import Instance
from ..model.job import INSTANTS
from ..model.scale import ABSENT, Number, Time
from ..solver.problem import NEVER, Ints


@dataclass(frozen=True, slots=True)
class ScheduledJob:
    """`lateness` is end + tail − due: negative for an early job, None without a due date.

    `changeover` is the length of the one directly before `start`, or None if the machine has none.
    `other` has its text in each of the user's other columns, or is None if there are none.
    """

    id: str
    start: Time
    end: Time
    lateness: Number | None = None
    family: str | None = None
    changeover: Number | None = None
    other: Mapping[str, str] | None = field(default=None, hash=False)


def _entries(columns: dict[str, list[Any]]) -> Iterator[ScheduledJob]:
    return map(ScheduledJob, *(columns.get(f.name, repeat(None)) for f in fields(ScheduledJob)))


class Schedule(Sequence[ScheduledJob]):
    """The jobs in running order, each as early as it can be. Entries are made as they are read.

    `sequence`, `starts` and `ends` are the solver's view of it: positions and ticks.
    It is empty if the sequence breaks a hard rule.
    """

    def __init__(self, instance: Instance, sequence: Ints, allow_idle: bool) -> None:
        self.instance = instance
        problem = instance.problem
        if problem.plant is None:
            starts = problem.starts(sequence, allow_idle)
            times = starts, starts + problem.duration[sequence]
        else:
            from ..solver import steps

            times = steps.earliest_times(problem, sequence, allow_idle) or (sequence[:0],) * 2
        self.starts, self.ends = times
        self.sequence = sequence[: len(self.starts)]

    def __len__(self) -> int:
        return len(self.sequence)

    @overload
    def __getitem__(self, index: int) -> ScheduledJob: ...
    @overload
    def __getitem__(self, index: slice) -> list[ScheduledJob]: ...
    def __getitem__(self, index: int | slice) -> ScheduledJob | list[ScheduledJob]:
        if isinstance(index, slice):
            return list(_entries(self._columns(index, False) | self._other(index)))
        place = range(len(self))[index]
        return self[place : place + 1][0]

    def __iter__(self) -> Iterator[ScheduledJob]:
        for columns in self.batches():
            yield from _entries(columns)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule | list | tuple) and list(self) == list(other)

    def __repr__(self) -> str:
        more = f" and {len(self) - 10:,} more" if len(self) > 10 else ""
        return f"{self[:10]}{more}"

    @property
    def reaches(self) -> Ints:
        """Each job's end + tail."""
        return self.ends + self.instance.problem.tail[self.sequence]

    @property
    def value(self) -> int:
        return int(self.reaches.max()) if len(self) else NEVER

    def lateness(self, part: slice = slice(None)) -> Ints:
        """In ticks, and `ABSENT` for a job without a due date."""
        ticks, jobs = self.instance.ticks, self.sequence[part]
        delivery = self.ends[part] + (ticks["tail"][jobs] if "tail" in ticks else 0)
        return np.where(ticks["due"][jobs] == ABSENT, ABSENT, delivery - ticks["due"][jobs])

    @lazy
    def changeovers(self) -> Ints:
        """The length of the changeover before each job."""
        if self.instance.changeovers is None or not len(self):
            return np.zeros(len(self), np.int64)
        return self.instance.changeovers.before(self.sequence)

    @lazy
    def work_starts(self) -> Ints:
        """When the machine turns to each job: the start of its changeover, or else its own."""
        if self.instance.changeovers is None:
            return self.starts
        starts, calendar = self.starts - self.changeovers, self.instance.calendar
        if calendar is None or not calendar.resume:
            return starts
        opens, closes = calendar.periods.T
        worked = np.cumsum(closes - opens)
        closed = closes - worked
        starts -= closed[opens.searchsorted(self.starts, "right") - 1]
        starts += closed[worked[:-1].searchsorted(starts, "right")]
        return starts

    @property
    def pauses(self) -> Ints:
        """The idle time before each job but the first.

        A changeover or closed time is none. Nor, unless jobs resume, is the time around a closing.
        """
        pauses, calendar = self.work_starts[1:] - self.ends[:-1], self.instance.calendar
        if calendar is None:
            return pauses
        opens, closes = calendar.periods.T
        before, after = (
            opens.searchsorted(t, "right") - 1 for t in (self.ends[:-1], self.work_starts[1:])
        )
        if not calendar.resume:
            return np.where(before == after, pauses, 0)
        closed = closes - np.cumsum(closes - opens)
        pauses -= closed[after] - closed[before]
        return pauses

    def batches(self, inputs: bool = False) -> Iterator[dict[str, list[Any]]]:
        """The schedule as named columns, some thousand jobs at a time.

        `inputs` adds what the instance says of each job, its delivery where there are tails, and
        the start of its changeover if it has one.
        """
        for part in self._parts():
            yield self._columns(part, inputs) | self._other(part)

    def table(self) -> Iterator[dict[str, list[Any]]]:
        """`batches` as a sheet shows them.

        That is with the inputs, with each job's predecessors as the text of one cell, with the
        unit, and then with a column for each of the user's others.
        """
        instance = self.instance
        for part in self._parts():
            columns = self._columns(part, True)
            if "after" in columns:
                cell = instance.ids.in_a_cell
                columns["after"] = [names and cell(names) for names in columns["after"]]
            if instance.scale.unit:
                columns["unit"] = [instance.scale.unit] * len(columns["id"])
            if instance.other is not None:
                columns |= instance.other.table(self.sequence[part], columns)
            yield columns

    def _parts(self) -> Iterator[slice]:
        return (slice(first, first + BATCH) for first in range(0, max(len(self), 1), BATCH))

    def _other(self, part: slice) -> dict[str, list[Any]]:
        other = self.instance.other
        return {} if other is None else {"other": other.take(self.sequence[part])}

    def _columns(self, part: slice, inputs: bool) -> dict[str, list[Any]]:
        instance, scale = self.instance, self.instance.scale
        jobs, ends = self.sequence[part], self.ends[part]
        columns: dict[str, list[Any]] = {
            "id": instance.ids.take(jobs),
            "start": scale.times(self.starts[part]),
            "end": scale.times(ends),
        }
        for name, ticks in instance.ticks.items() if inputs else ():
            if name != "tail" or instance.measure != "makespan":
                columns[name] = (scale.times if name in INSTANTS else scale.lengths)(ticks[jobs])
        if inputs and len(instance.precedence.later):
            columns["after"] = instance.predecessors(jobs)
        if "tail" in columns:
            columns["delivery"] = scale.times(ends + instance.ticks["tail"][jobs])
        if instance.measure == "lateness":
            columns["lateness"] = scale.lengths(self.lateness(part))
        if instance.families is not None:
            columns["family"] = instance.families.take(jobs)
        if instance.changeovers is not None:
            columns["changeover"] = scale.lengths(lengths := self.changeovers[part])
            if inputs:
                starts = np.where(lengths > 0, self.work_starts[part], ABSENT)
                columns["changeover_start"] = scale.times(starts)
        return columns
