"""A plant's rules at one target, as a window of time for each job.

A tail, a hard deadline and a fixed start all limit a job's end. With `resume`, closed time drops
out of the clock, and one period is left. Otherwise the windows are on the real clock.
"""

from typing import NamedTuple

import numpy as np

from ..lazy import lazy
from .arrays import ints
from .compiler import kernel, routine
from .problem import NEVER, NO_PRECEDENCE, Changeovers, Ints, Precedence, Problem

_LOOK_BACK = 64


class Periods(NamedTuple):
    """The open periods. `closed[k]` is the closed time before period k, counted from time 0.

    `longer[k]` is the next period that is longer than period k, or their number if none is.
    """

    opens: Ints
    closes: Ints
    closed: Ints
    longer: Ints

    @classmethod
    def of(cls, opens: Ints, closes: Ints) -> "Periods":
        lengths = closes - opens
        periods = cls(opens, closes, closes - np.cumsum(lengths), ints(len(opens)))
        _link_longer(periods)
        return periods

    @classmethod
    def single(cls, closes: int) -> "Periods":
        return cls(ints(1), np.array([closes]), ints(1), ints(1) + 1)

    def open_time(self, times: Ints) -> Ints:
        """How long the machine has been open by each time."""
        k = self.opens[1:].searchsorted(times, "right") if len(self.opens) > 1 else 0
        within: Ints = np.minimum(np.maximum(times, self.opens[k]), self.closes[k])
        return within - self.closed[k]

    def real_time(self, open_times: Ints, last: bool) -> Ints:
        """The first time at which it has been open for so long, or the `last`."""
        totals = (self.closes - self.closed)[:-1]
        k = totals.searchsorted(open_times, "right" if last else "left") if len(totals) else 0
        times: Ints = open_times + self.closed[k]
        return times


class FamilyTables(NamedTuple):
    """`Changeovers` for kernels. Tables are flat, and the machine starts in row `number`.

    `ways` are the shortest ways, and `entry` is the shortest of them to each family. Unless
    families `matter`, all jobs are of one.
    """

    of_job: Ints
    number: int
    times: Ints
    ways: Ints
    entry: Ints
    matter: bool

    @classmethod
    def of(cls, problem: Problem, with_ways: bool = True) -> "FamilyTables":
        """Without the ways, which take long to find, 0 stands for each."""
        if (exact := problem.changeovers) is None:
            return cls(ints(len(problem)), 1, ints(2), ints(2), ints(1), False)
        ways = (with_ways and problem.ways) or Changeovers(exact.family, 0 * exact.times)
        return cls.between(exact, ways)

    @classmethod
    def between(cls, exact: Changeovers, ways: Changeovers) -> "FamilyTables":
        tables = exact.times.ravel(), ways.times.ravel(), ways.least_entries
        return cls(exact.family, exact.times.shape[1], *tables, True)

    def sure_changeovers(self) -> Ints:
        """What each job needs at least, unless it is first. That is 0 if its family has others."""
        alone = np.bincount(self.of_job, minlength=self.number) == 1
        sure: Ints = (self.entry * alone)[self.of_job]
        return sure


@routine
def changeover(families: FamilyTables, before: int, job: int) -> int:
    return int(families.times[before * families.number + families.of_job[job]])


class Windows(NamedTuple):
    """Each job starts at `release` or later, and ends by `deadline`, within one of the periods.

    `first_period` is the first that has room for it, or their number if none has.
    """

    release: Ints
    duration: Ints
    deadline: Ints
    first_period: Ints
    periods: Periods
    precedence: Precedence
    running: bool
    families: FamilyTables

    def in_open_time(self) -> tuple[Ints, Ints]:
        """The releases and the deadlines."""
        return self.periods.open_time(self.release), self.periods.open_time(self.deadline)

    def take(self, jobs: Ints) -> "Windows":
        columns = (column[jobs] for column in self[:4])
        precedence = self.precedence.among(jobs, len(self.duration))
        families = self.families._replace(of_job=self.families.of_job[jobs])
        return Windows._make((*columns, self.periods, precedence, self.running, families))


class Predecessors(NamedTuple):
    """The jobs that job j must follow are `job[first[j]:first[j + 1]]`."""

    first: Ints
    job: Ints

    @classmethod
    def of(cls, windows: Windows) -> "Predecessors":
        return cls(*windows.precedence.by_job(len(windows.duration)))


class Clock:
    """Turns a problem's times into those of its windows, and back."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        plant = problem.plant
        self.calendar = Periods.single(problem.horizon)
        """Its open time is the windows' time. Without `resume` it never closes."""
        self.periods = self.calendar
        self.hard_deadline = np.full(len(problem), problem.horizon)
        self._release = problem.release
        if plant is None:
            return
        self.periods = Periods.of(plant.opens, plant.closes)
        if plant.resume:
            self.calendar = self.periods
            self.periods = Periods.single(int((plant.closes - plant.opens).sum()))
        fixed = plant.fixed_start != NEVER
        earliest = np.where(fixed, np.maximum(problem.release, plant.fixed_start), problem.release)
        self._release = self.calendar.open_time(earliest) if plant.resume else earliest
        latest_start = self._last_moment(plant.fixed_start)
        by_start = np.where(fixed, latest_start + problem.duration, NEVER)
        self.hard_deadline = np.minimum(self.deadlines(plant.hard_deadline), by_start)

    @lazy
    def families(self) -> FamilyTables:
        return FamilyTables.of(self.problem)

    def deadlines(self, times: Ints) -> Ints:
        """For each job, the latest end in its window that is no later than its real time."""
        if not self._resumes:
            return np.minimum(times, self.problem.horizon)
        # A job of no duration ends when it starts, which must be at an open moment.
        instant = self.problem.duration == 0
        return np.where(instant, self._last_moment(times), self.calendar.open_time(times))

    def windows(self, target: int = NEVER, with_ways: bool = True) -> Windows:
        """A fresh set of windows, which the caller may narrow. Only bounds need the ways."""
        problem, plant = self.problem, self.problem.plant
        deadline = np.minimum(self.hard_deadline, self.deadlines(target - problem.tail))
        windows = Windows(
            self._release.copy(),
            problem.duration,
            deadline,
            ints(len(problem)),
            self.periods,
            NO_PRECEDENCE if plant is None else plant.precedence,
            plant is not None and plant.running,
            self.families if with_ways else FamilyTables.of(problem, with_ways=False),
        )
        delay_releases(windows)
        return windows

    def real_times(self, sequence: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """The real starts and ends of a sequence's jobs, from their ends in the windows."""
        duration = self.problem.duration[sequence]
        if not self._resumes:
            return ends - duration, ends
        starts = self.calendar.real_time(ends - duration, last=True)
        return starts, np.where(duration > 0, self.calendar.real_time(ends, last=False), starts)

    @property
    def _resumes(self) -> bool:
        return self.problem.plant is not None and self.problem.plant.resume

    def _last_moment(self, times: Ints) -> Ints:
        """The last open moment up to each real time."""
        return self.calendar.open_time(times + 1) - 1 if self._resumes else times


@kernel
def _link_longer(periods: Periods) -> None:
    opens, closes, _, longer = periods
    for k in range(len(opens) - 1, -1, -1):
        other = k + 1
        while other < len(opens) and closes[other] - opens[other] <= closes[k] - opens[k]:
            other = longer[other]
        longer[k] = other


@routine
def first_at_least(values: Ints, wanted: int) -> int:
    """The first place in rising values that holds `wanted` or more, or their number."""
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low


@routine
def long_enough(periods: Periods, period: int, duration: int) -> int:
    """The first period from this one on that is so long, or their number."""
    opens, closes, _, longer = periods
    while period < len(opens) and closes[period] - opens[period] < duration:
        period = longer[period]
    return period


@routine
def _fit_release(windows: Windows, job: int) -> None:
    release, duration, _, first_period, periods = windows[:5]
    period = first_at_least(periods.closes, release[job] + duration[job])
    period = first_period[job] = long_enough(periods, period, duration[job])
    if period < len(periods.opens):
        release[job] = max(release[job], periods.opens[period])
    else:
        release[job] = periods.closes[period - 1] + 1


@kernel
def delay_releases(windows: Windows) -> None:
    """Release each job after its predecessors' ends, at a time from which it fits a period."""
    release, duration = windows.release, windows.duration
    earlier, later = windows.precedence
    for job in range(len(release)):
        _fit_release(windows, job)
    for pair in range(len(later)):
        end = release[earlier[pair]] + duration[earlier[pair]]
        if end > release[later[pair]]:
            release[later[pair]] = end
            _fit_release(windows, later[pair])


@routine
def _fit_deadline(windows: Windows, job: int) -> None:
    opens, closes, _, _ = windows.periods
    duration, deadline = windows.duration[job], windows.deadline
    last = first_at_least(opens, deadline[job] - duration + 1) - 1
    for period in range(last, max(last - _LOOK_BACK, -1), -1):
        deadline[job] = min(deadline[job], closes[period])
        if closes[period] - opens[period] >= duration:
            break


@kernel
def advance_deadlines(windows: Windows, fit: bool) -> None:
    """End each job before its successors' latest starts, and if asked, where it fits a period."""
    deadline, duration = windows.deadline, windows.duration
    earlier, later = windows.precedence
    for job in range(len(deadline) if fit else 0):
        _fit_deadline(windows, job)
    for pair in range(len(later) - 1, -1, -1):
        start = deadline[later[pair]] - duration[later[pair]]
        if start < deadline[earlier[pair]]:
            deadline[earlier[pair]] = start
            if fit:
                _fit_deadline(windows, earlier[pair])
