"""A checked list of jobs, ready for the solver."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from ..errors import InputError, quoted
from ..lazy import lazy
from ..solver.problem import (
    NEVER,
    NO_PRECEDENCE,
    Changeovers,
    Ints,
    PlantRules,
    Precedence,
    Problem,
)
from .calendar import Calendar, always_open
from .changeovers import ChangeoverRules
from .families import Families
from .ids import BATCH, Ids, id_text
from .job import INSTANTS, Job
from .machine import Machine
from .objective import Measure, Objective
from .other_columns import OtherColumns
from .scale import ABSENT, Scale, written
from .units import MICROSECONDS


@dataclass(frozen=True)
class ColumnUse:
    """How one column of a file was read. `field` is None if it was ignored."""

    heading: str
    field: str | None
    unit: str | None = None


@dataclass(frozen=True, eq=False)
class UnusedFamilies:
    """A column, by its place, that is ignored until the machine is given changeovers."""

    place: int
    families: Families


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """What `noidle.read` returns. `len` counts its jobs, and iterating gives each as a `Job`.

    `ticks` has a column for each field that holds times, by the field's name. Every instance has
    releases and durations, and tails unless it has only due dates. It has a `calendar` if the
    machine has any rules of time or changeovers. `changeovers` is the table that
    `changeover_rules` give for its `families`. That table and `unused_families` are not stored.
    `other` has the columns that no field uses.
    """

    ticks: Mapping[str, Ints]
    ids: Ids
    objective: Objective
    warnings: tuple[str, ...] = ()
    columns: tuple[ColumnUse, ...] = ()
    precedence: Precedence = NO_PRECEDENCE
    calendar: Calendar | None = None
    families: Families | None = None
    changeover_rules: ChangeoverRules | None = None
    changeovers: Changeovers | None = None
    unused_families: UnusedFamilies | None = None
    other: OtherColumns | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Instance of {len(self)} jobs, by {self.measure}>"

    def __iter__(self) -> Iterator[Job]:
        for columns in self.batches():
            for values in zip(*columns.values(), strict=True):
                yield Job(**dict(zip(columns, values, strict=True)))

    def batches(self) -> Iterator[dict[str, list[Any]]]:
        """The jobs as named columns, some thousand at a time, in values that read back exactly."""
        for first in range(0, len(self), BATCH):
            part = slice(first, first + BATCH)
            columns: dict[str, list[Any]] = {"id": self.ids[part]}
            for name, ticks in self.ticks.items():
                exact = self._exact_times if name in INSTANTS else self._exact_lengths
                columns[name] = exact(ticks[part])
            jobs = np.arange(*part.indices(len(self)))
            if len(self.precedence.later):
                columns["after"] = self.predecessors(jobs)
            if self.families is not None:
                columns["family"] = self.families.take(jobs)
            if self.other is not None:
                columns["other"] = self.other.take(jobs)
            yield columns

    def predecessors(self, jobs: Ints) -> list[tuple[str, ...] | None]:
        """The ids that each of these jobs must follow."""
        first, earlier = self._predecessors
        counts = first[jobs + 1] - first[jobs]
        places = np.repeat(first[jobs] - np.cumsum(counts) + counts, counts) + np.arange(
            counts.sum()
        )
        names = iter(self.ids.take(earlier[places]))
        return [tuple(islice(names, count)) or None for count in counts.tolist()]

    @lazy
    def _predecessors(self) -> tuple[Ints, Ints]:
        return self.precedence.by_job(len(self))

    @property
    def machine(self) -> Machine:
        """The machine's rules, in values that read back exactly."""
        rules = self.changeover_rules
        changeovers = {} if rules is None else rules.as_given(self._exact_lengths)
        if (calendar := self.calendar) is None:
            return Machine(**changeovers)
        start = ABSENT if calendar.available_from is None else calendar.available_from
        times = self._exact_times(np.append(start, calendar.closed))
        return Machine(
            available_from=times[0],
            running=calendar.running,
            closed=tuple(zip(times[1::2], times[2::2], strict=True)),
            hours=calendar.hours,
            resume=calendar.resume,
            **changeovers,
        )

    @property
    def scale(self) -> Scale:
        return self.objective.scale

    @property
    def measure(self) -> Measure:
        return self.objective.measure

    @lazy
    def problem(self) -> Problem:
        """It is the paper's, unless a rule does more than hold the releases back."""
        ticks, calendar = self.ticks, self.calendar or always_open(self.ticks)
        opens, closes = calendar.periods.T.copy()
        hard = {"hard_deadline", "fixed_start"} & ticks.keys() or len(self.precedence.later)
        changeovers = self.changeovers
        if changeovers is not None and not changeovers.times.any():
            changeovers = None
        if not (hard or changeovers or calendar.running or len(opens) > 1):
            release = np.maximum(ticks["release"], opens[0]) if opens[0] else ticks["release"]
            return self.objective.problem(ticks, release, None)
        deadline, fixed = (
            np.where(column == ABSENT, NEVER, column)
            for name in ("hard_deadline", "fixed_start")
            for column in [ticks.get(name, np.full(len(self), ABSENT))]
        )
        machine = calendar.available_from or 0, calendar.resume, calendar.running
        plant = PlantRules(deadline, fixed, self.precedence, opens, closes, *machine, changeovers)
        return self.objective.problem(ticks, ticks["release"], plant)

    def with_floats(self, floats: bool) -> "Instance":
        """The same jobs, whose fractions are given as floats or else as Decimals."""
        scale = replace(self.scale, floats=floats)
        return replace(self, objective=replace(self.objective, scale=scale))

    def positions(self, ids: Iterable[object], field: str = "initial_sequence") -> Ints:
        """The positions of the jobs in a sequence of ids, which must name each job once.

        The word "input" stands for the order in which the jobs were given.
        """
        if isinstance(ids, str) and ids == "input":
            return np.arange(len(self), dtype=np.int64)
        if isinstance(ids, str | bytes) or not isinstance(ids, Iterable):
            raise InputError(f"{field} must be a list of job ids", field=field)
        unplaced = {name: job for job, name in enumerate(self.ids)}
        sequence = []
        for entry in ids:
            name = id_text(entry)
            if name is None:
                raise InputError(f"{field} must be a list of job ids", field=field)
            if name not in unplaced:
                fault = " twice" if name in self.ids else ", which is not in the instance"
                raise InputError(f"{field} names the job {quoted(name)}{fault}", field=field)
            sequence.append(unplaced.pop(name))
        if unplaced:
            others = f" and {len(unplaced) - 1:,} more" if len(unplaced) > 1 else ""
            raise InputError(
                f"{field} leaves out the job {quoted(next(iter(unplaced)))}{others}", field=field
            )
        return np.array(sequence, np.int64)

    def _exact_times(self, ticks: Ints) -> list[Any]:
        return (
            self._exact_lengths(ticks) if self.scale.style == "number" else self.scale.times(ticks)
        )

    def _exact_lengths(self, ticks: Ints) -> list[Any]:
        """In seconds, if the unit would round some."""
        scale = self.scale
        if scale.style != "number":
            return replace(scale, style="clock", origin=0).times(ticks)
        if scale.unit is None or scale.exact:
            return scale.lengths(ticks)
        seconds = Scale(scale.step * MICROSECONDS[scale.unit], scale.per_unit * 10**6)
        return [None if n is None else f"{written(n)} s" for n in seconds.lengths(ticks)]
