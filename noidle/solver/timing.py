"""When the jobs of a sequence run under a plant's rules, and what the sequence is worth.

A stretch is the work of one period. After some jobs, the state is the period of the last one and
the range `low..high` in which it can end. Without idle time a range is needed, because a job that
is released late moves the whole stretch before it.

A job, with its changeover, continues the stretch if it can, and else opens the first later period
that has room. That loses nothing, as every later period can still be opened from an earlier one.
"""

from typing import NamedTuple

import numpy as np

from ..lazy import lazy
from .arrays import Jobs, ints, value_of
from .compiler import kernel, routine
from .problem import NEVER, Ints, Problem
from .windows import Clock, Windows, advance_deadlines, changeover, long_enough


class Timing(NamedTuple):
    """The period and the end of the job at each place of a sequence."""

    period: Ints
    end: Ints


@routine
def before_first_job(windows: Windows, allow_idle: bool) -> tuple[int, int, int]:
    opens, closes = windows.periods.opens[0], windows.periods.closes[0]
    return 0, opens, opens if windows.running and not allow_idle else closes


@routine
def append(
    windows: Windows, allow_idle: bool, period: int, low: int, high: int, before: int, job: int
) -> tuple[int, int, int]:
    """The state after one more job, and `before` it a family. A missed window gives period -1."""
    release, duration, deadline = windows.release[job], windows.duration[job], windows.deadline[job]
    periods, change = windows.periods, changeover(windows.families, before, job)
    end, latest = max(low + change, release) + duration, min(deadline, periods.closes[period])
    if not allow_idle:
        latest = min(latest, high + change + duration)
    if end <= latest:
        return period, end, latest
    period = long_enough(periods, max(period + 1, windows.first_period[job]), change + duration)
    if period == len(periods.opens):
        return -1, 0, 0
    end = max(periods.opens[period] + change, release) + duration
    return period if end <= deadline else -1, end, min(deadline, periods.closes[period])


@kernel
def time_sequence(windows: Windows, allow_idle: bool, sequence: Ints, timing: Timing) -> bool:
    """Fill in the earliest timing, and say whether there is one. Precedence is not checked."""
    period, low, high = before_first_job(windows, allow_idle)
    families = windows.families
    before = families.number
    for place, job in enumerate(sequence):
        period, low, high = append(windows, allow_idle, period, low, high, before, job)
        if period < 0:
            return False
        timing.period[place], timing.end[place], before = period, low, families.of_job[job]
    for place in range(0 if allow_idle else len(sequence) - 1, 0, -1):
        if timing.period[place - 1] == timing.period[place]:
            job, before = sequence[place], families.of_job[sequence[place - 1]]
            work = changeover(families, before, job) + windows.duration[job]
            timing.end[place - 1] = timing.end[place] - work
    return True


class Timer:
    """Times and values the sequences of one problem."""

    def __init__(self, problem: Problem, allow_idle: bool) -> None:
        self.problem, self.allow_idle = problem, allow_idle
        self.jobs = Jobs.of(problem)
        self.narrowed: dict[int, Windows | None] = {}
        """The narrowed windows at the last few targets, which several tools often ask for."""

    @lazy
    def clock(self) -> Clock:
        return Clock(self.problem)

    @lazy
    def _hard_windows(self) -> Windows:
        return self.clock.windows(with_ways=False)

    @lazy
    def hard_deadlines(self) -> Ints:
        """Those of the hard rules alone, brought forward along the chains and into the periods."""
        windows = self._hard_windows._replace(deadline=self._hard_windows.deadline.copy())
        advance_deadlines(windows, True)
        return windows.deadline

    def value(self, sequence: Ints, below: int = NEVER) -> int:
        """The least value of a sequence. One of `below` or more may be given as NEVER."""
        if self.problem.plant is None:
            return value_of(self.jobs, sequence, self.allow_idle)
        if not self.problem.plant.precedence.holds_in(sequence):
            return NEVER
        if self.allow_idle or len(self.clock.periods.opens) == 1:
            return self._value_within(sequence, NEVER, self.allow_idle)
        # Whether a job may move the stretch before it depends on the value that is allowed.
        value = self._value_within(sequence, below - 1, False)
        least = value if value == NEVER else self._value_within(sequence, NEVER, True)
        while least < value:
            middle = (least + value - 1) // 2
            reached = self._value_within(sequence, middle, False)
            least, value = (middle + 1, value) if reached == NEVER else (least, reached)
        return value

    def times(self, sequence: Ints, value: int) -> tuple[Ints, Ints] | None:
        """The earliest real starts and ends that keep a sequence within a value, if any do."""
        return self._times(sequence, value, self.allow_idle)

    def _value_within(self, sequence: Ints, target: int, allow_idle: bool) -> int:
        times = self._times(sequence, target, allow_idle)
        return NEVER if times is None else int((times[1] + self.problem.tail[sequence]).max())

    def _times(self, sequence: Ints, target: int, allow_idle: bool) -> tuple[Ints, Ints] | None:
        windows, timing = self._hard_windows, Timing(ints(len(sequence)), ints(len(sequence)))
        if target < NEVER:
            deadline = self.clock.deadlines(target - self.problem.tail)
            windows = windows._replace(deadline=np.minimum(windows.deadline, deadline))
        if not time_sequence(windows, allow_idle, sequence, timing):
            return None
        return self.clock.real_times(sequence, timing.end)
