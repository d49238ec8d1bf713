"""An instance as the solver sees it: columns of whole numbers."""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..lazy import lazy

Ints: TypeAlias = NDArray[np.int64]
SmallInts: TypeAlias = NDArray[np.int32]
Floats: TypeAlias = NDArray[np.float64]

MAX_HORIZON = 2**60
"""The most that max release + total duration + max tail may be.

The kernels add up to a few such sums, and must stay inside int64.
"""

NEVER = 2**62
"""Later than any time in a schedule, and still safe to add a horizon to.

It is also the value of a sequence that breaks a hard rule, and the bound once all of them must.
"""

_MOST_FAMILIES_FOR_WAYS = 300


def as_ints(values: Ints) -> Ints:
    """The values in the one array layout that the kernels take; a copy only if need be."""
    if values.dtype == np.int64 and values.flags.carray:
        return values
    return np.array(values, dtype=np.int64)


class Precedence(NamedTuple):
    """Job `earlier[k]` ends before job `later[k]` starts.

    All pairs that lead to a job come before those that lead on from it.
    """

    earlier: Ints
    later: Ints

    def among(self, jobs: Ints, count: int) -> "Precedence":
        """The pairs between these of `count` jobs, which are numbered anew in this order."""
        number = np.full(count, -1)
        number[jobs] = np.arange(len(jobs))
        earlier, later = number[self.earlier], number[self.later]
        kept = (earlier >= 0) & (later >= 0)
        return Precedence(earlier[kept], later[kept])

    def by_job(self, count: int) -> tuple[Ints, Ints]:
        """`first` and `jobs`, such that job j must follow `jobs[first[j]:first[j + 1]]`."""
        counts = np.bincount(self.later + 1, minlength=count + 1)
        return np.cumsum(counts), self.earlier[np.argsort(self.later, kind="stable")]

    def holds_in(self, sequence: Ints) -> bool:
        if not len(self.later):
            return True
        place = np.empty_like(sequence)
        place[sequence] = np.arange(len(sequence))
        return bool((place[self.earlier] < place[self.later]).all())


NO_PRECEDENCE = Precedence(np.zeros(0, np.int64), np.zeros(0, np.int64))


@dataclass(frozen=True, eq=False)
class Changeovers:
    """Each job's `family`, numbered from 0, and the `times` from a row's family to a column's.

    The diagonal is 0. One more row, the last, is for the machine as it is set up at first.
    """

    family: Ints
    times: Ints

    def before(self, sequence: Ints) -> Ints:
        """The changeover before each job of a sequence."""
        families = self.family[sequence]
        before: Ints = self.times[np.append(-1, families[:-1]), families]
        return before

    def longest(self) -> Ints:
        """The longest that can come before each job."""
        longest: Ints = self.times.max(axis=0)[self.family]
        return longest

    @lazy
    def least_entries(self) -> Ints:
        """For each family, the shortest time to it from any other."""
        others = np.eye(len(self.times) - 1) == 0
        least: Ints = self.times[:-1].min(axis=0, where=others, initial=MAX_HORIZON * others.any())
        return least

    def take(self, jobs: Ints) -> "Changeovers":
        """Of these jobs, with their families numbered anew."""
        kept, family = np.unique(self.family[jobs], return_inverse=True)
        return Changeovers(family, self.times[np.ix_(np.append(kept, -1), kept)])

    def shortest_ways(self, duration: Ints) -> "Changeovers":
        """At most the time from one job's end to another's start, whatever is done between."""
        ways, between = self.times.copy(), np.full(self.times.shape[1], MAX_HORIZON)
        np.minimum.at(between, self.family, duration)
        if len(between) > _MOST_FAMILIES_FOR_WAYS:
            apart = np.where(np.eye(*ways.shape) > 0, MAX_HORIZON, ways)
            detours = apart.min(axis=1)[:, None] + between.min() + apart[:-1].min(axis=0)
            return Changeovers(self.family, np.minimum(ways, detours))
        # No detour that is longer than every changeover matters, so all sums fit a narrow type.
        longest = int(ways.max())
        ways = ways.astype(np.min_scalar_type(3 * longest))
        detours = np.empty_like(ways)
        for by in np.flatnonzero(between < longest).tolist():
            np.add(ways[:, by, None], ways[by] + int(between[by]), out=detours)
            np.minimum(ways, detours, out=ways)
        return Changeovers(self.family, ways.astype(np.int64))


def most_work(duration: Ints, changeovers: Changeovers | None) -> Ints:
    """Each job's duration with its longest changeover."""
    return duration if changeovers is None else duration + changeovers.longest()


@dataclass(frozen=True, eq=False)
class PlantRules:
    """What a real plant adds to the paper's problem.

    A job's `hard_deadline` and `fixed_start` are NEVER if it has none. The machine works from
    `opens[k]` to `closes[k]`. These periods are in order and apart, and they go on for so long that
    no sequence needs a later one. The other fields are as the user gives them.
    """

    hard_deadline: Ints
    fixed_start: Ints
    precedence: Precedence
    opens: Ints
    closes: Ints
    available_from: int = 0
    resume: bool = False
    running: bool = False
    changeovers: Changeovers | None = None

    def take(self, jobs: Ints) -> "PlantRules":
        return replace(
            self,
            hard_deadline=self.hard_deadline[jobs],
            fixed_start=self.fixed_start[jobs],
            precedence=self.precedence.among(jobs, len(self.fixed_start)),
            changeovers=self.changeovers and self.changeovers.take(jobs),
        )


@dataclass(frozen=True, eq=False)
class Problem:
    """At least one job, with values from 0 and within `MAX_HORIZON`.

    The value of a schedule is its largest end + tail. `gap_base` is what a gap is relative to:
    None for the lower bound, or the total duration where a ratio of values means nothing.
    With due dates, a job is late if its end + tail is above `on_time`. Without `plant`, this is
    the paper's problem.
    """

    release: Ints
    duration: Ints
    tail: Ints
    gap_base: int | None = None
    on_time: int | None = None
    plant: PlantRules | None = None

    def __post_init__(self) -> None:
        for name in ("release", "duration", "tail"):
            object.__setattr__(self, name, as_ints(getattr(self, name)))

    def __len__(self) -> int:
        return len(self.duration)

    @lazy
    def horizon(self) -> int:
        """No job ends later, in any sequence that runs as early as it can."""
        if self.plant is not None:
            return int(self.plant.closes[-1])
        return int(self.release.max() + self.duration.sum())

    @lazy
    def ceiling(self) -> int:
        """No sequence that keeps the hard rules is worth more."""
        return self.horizon + int(self.tail.max())

    @property
    def changeovers(self) -> Changeovers | None:
        return None if self.plant is None else self.plant.changeovers

    @lazy
    def ways(self) -> Changeovers | None:
        return self.changeovers and self.changeovers.shortest_ways(self.duration)

    def mirror(self) -> "Problem":
        """The paper's problem with time reversed: a sequence read backwards keeps its value."""
        return Problem(self.tail, self.duration, self.release, self.gap_base)

    def take(self, jobs: Ints) -> "Problem":
        """The problem of these jobs alone, numbered in this order."""
        columns = self.release[jobs], self.duration[jobs], self.tail[jobs]
        return Problem(*columns, self.gap_base, self.on_time, self.plant and self.plant.take(jobs))

    def relaxed_to(self, jobs: Ints) -> "Problem":
        """These jobs alone, with no changeover longer than the other jobs could have made it."""
        part, plant = self.take(jobs), self.plant
        if plant is None or plant.changeovers is None or len(jobs) == len(self):
            return part
        assert part.plant is not None
        assert self.ways is not None
        shorter = self.ways.take(jobs)
        if len(plant.opens) > 1 and not plant.resume:
            # Only the last changeover of a way must share a period with the job that it leads to.
            family, exact = plant.changeovers.family, plant.changeovers.take(jobs)
            between = np.ix_(np.unique(np.delete(family, jobs)), np.unique(family[jobs]))
            from_others = plant.changeovers.times[between].min(axis=0)
            shorter = Changeovers(exact.family, np.minimum(exact.times, from_others))
        return replace(part, plant=replace(part.plant, changeovers=shorter))

    def starts(self, sequence: Ints, allow_idle: bool) -> Ints:
        """The earliest start of each job of the sequence, in its order, with no plant's rules."""
        duration = self.duration[sequence]
        before = np.cumsum(duration) - duration
        delay = self.release[sequence] - before
        starts: Ints = before + (np.maximum.accumulate(delay) if allow_idle else delay.max())
        return starts
