"""The machine's rules in ticks, and the open periods that follow from them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..solver.problem import NEVER, Changeovers, Ints, most_work
from .hours import MAX_PERIODS, weekly_pattern, weekly_periods
from .machine import MACHINE_TIMES
from .scale import Scale
from .units import MICROSECONDS

_YEAR_AND_MORE = 420 * MICROSECONDS["days"]


@dataclass(frozen=True, eq=False)
class Calendar:
    """`closed` and `periods` have rows of from and to.

    The periods are the open ones, up to a time by which any order of the jobs is done.
    """

    available_from: int | None
    running: bool
    closed: Ints
    hours: str | None
    resume: bool
    periods: Ints

    def periods_until(self, scale: Scale, last: int) -> Ints:
        """The open periods up to any time, as a schedule made elsewhere may need them."""
        if last < self.periods[-1, 1]:
            return self.periods
        weekly = np.array([[0, last + 1]])
        if self.hours is not None:
            span = scale.origin, scale.origin + last * scale.step
            weekly = weekly_periods(weekly_pattern(self.hours), scale.zone, *span)
            weekly = (weekly - scale.origin) // scale.step
        return open_periods(weekly, self.closed, self.available_from or 0)


def settled_at(ticks: Mapping[str, Ints]) -> int:
    """The last release, fixed start or time of the machine's, of those that are among the ticks."""
    names = ("release", "fixed_start", *MACHINE_TIMES)
    return max(int(ticks[name].max()) for name in names if name in ticks)


def all_the_time(ticks: Mapping[str, Ints], changeovers: Changeovers | None = None) -> Ints:
    """One period that is long enough. It has a tick to spare, for a job of no duration."""
    work = most_work(ticks["duration"], changeovers)
    return np.array([[0, settled_at(ticks) + int(work.sum()) + 1]])


def always_open(ticks: Mapping[str, Ints]) -> Calendar:
    return Calendar(None, False, np.zeros((0, 2), np.int64), None, False, all_the_time(ticks))


def merged(periods: Ints) -> Ints:
    """The same time as periods that are in order and apart."""
    periods = periods[periods[:, 0] < periods[:, 1]]
    if not len(periods):
        return periods
    periods = periods[np.argsort(periods[:, 0], kind="stable")]
    reach = np.maximum.accumulate(periods[:, 1])
    apart = periods[1:, 0] > reach[:-1]
    return np.column_stack([periods[np.append(True, apart), 0], reach[np.append(apart, True)]])


def open_periods(usual: Ints, closed: Ints, available_from: int) -> Ints:
    """What is left of the usual periods, from `available_from` on."""

    def rest(periods: Ints) -> Ints:
        return np.concatenate([[-NEVER], merged(periods).ravel(), [NEVER]]).reshape(-1, 2)

    return merged(rest(np.concatenate([rest(usual), closed, [[-NEVER, available_from]]])))


def enough_weeks(
    hours: str,
    scale: Scale,
    settled: int,
    duration: Ints,
    resume: bool,
    changeovers: Changeovers | None = None,
) -> Ints:
    """The weekly periods until any order of these jobs is done, in microseconds since tick 0.

    After `settled` all jobs are released and only the weekly hours close the machine. A period is
    then left only when the next job does not fit. So each is filled to within the longest job, and
    of two that are long enough for it, one is half full. A job that finds no such period in over
    a year, which takes in both changes of the clocks, never will.

    A job counts with the longest of its changeovers that lets it fit some period. An order in which
    it needs a longer one has no schedule, however many periods there are.
    """
    pattern, work = weekly_pattern(hours), most_work(duration, changeovers)
    # A request with few jobs is read in the API's own process, and must stay quick to read.
    most = min(MAX_PERIODS, 50_000 + 20 * len(duration))

    def periods_within(span: int) -> Ints:
        last = scale.origin + settled + span
        return merged(weekly_periods(pattern, scale.zone, scale.origin, last, most)) - scale.origin

    if changeovers is not None and not resume and len(year := periods_within(_YEAR_AND_MORE)) > 1:
        work = _most_work_within(int(np.diff(year).max()), duration, changeovers)
    total, longest = work.sum(dtype=float), int(work.max())
    span = 2 * MICROSECONDS["weeks"]
    while True:
        periods = periods_within(span)
        lengths = (periods[:, 1] - np.maximum(periods[:, 0], settled)).clip(0)
        roomy = np.count_nonzero(lengths >= max(longest, 1))
        if lengths.sum() > 1.001 * total and (
            resume
            or (lengths - longest).clip(0).sum() > 1.001 * total
            or roomy > min(len(duration), 2 * total / max(longest, 1) + 2)
            or (not roomy and span > _YEAR_AND_MORE)
        ):
            return periods
        span += span // 2


def _most_work_within(room: int, duration: Ints, changeovers: Changeovers) -> Ints:
    """Each job's duration with its longest changeover that leaves it within `room`, if any does."""
    work = duration.copy()
    by_family = np.argsort(changeovers.family)
    ends = np.cumsum(np.bincount(changeovers.family))
    for jobs, column in zip(np.split(by_family, ends[:-1]), changeovers.times.T, strict=True):
        times = np.sort(column)  # the first is the 0 within the family
        work[jobs] += times[times.searchsorted((room - duration[jobs]).clip(0), "right") - 1]
    return work
