"""A Lagrangian bound under changeovers: each job has a price, and a schedule must earn them all.

Where the most that can still be earned is less than the prices of the jobs that are left, no
schedule goes on. This holds for any prices: tuning only makes it hold oftener.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ...lazy import lazy
from ..arrays import ints
from ..incumbent import to_the_end
from ..problem import NEVER, Floats, Ints, Problem, SmallInts
from ..windows import Windows
from .dilation import Descent
from .price_table import MOST_EARNED, GridJobs, Table, best_way, fill_table

_TOTAL_PRICE = 1 << 24
_MOST_JOBS = 600
_MOST_CELLS = 4_000_000
_MOST_EFFORT = 24_000_000
_LEAST_STEPS_A_JOB = 10
_SHORTEST = 1 / 16
"""Of a usual job. A shorter one has no price, as it would shorten the table's blocks."""
_TUNING_BLOCK, _FINAL_BLOCK = 12, 128
_LEAST_ROUNDS = 16
_ROUND_EFFORT, _SET_UP_EFFORT = 60_000, 300_000
_SETTLING_EFFORT = 200_000_000
_FIRST_STRIDE, _LAST_MOVE = 0.15, 0.004
"""In usual prices."""
_REACH = 0.5
"""In usual jobs, how far from its own target a pricing still serves."""
_MOST_PRICINGS = 4
_LEAST_OWN_ERROR = 0.1
_WALL = 0.3
_DEAREST = 4
"""Times a job's first price. All would otherwise go to a job that cannot be done twice."""


class Earnings(NamedTuple):
    """`most[family * steps + step]` can be earned from that step on, after a job of that family.

    A step is `grid` ticks, and the first is `shift` ticks before time 0. With no steps nothing is
    known, and a job's `price` is its time. `tick` is about the price of one tick.
    """

    price: Ints
    most: SmallInts
    steps: int
    grid: int
    shift: int
    tick: float

    @classmethod
    def unknown(cls, windows: Windows) -> "Earnings":
        return cls(_times(windows), np.zeros(0, np.int32), 0, 1, 0, 1.0)


def _times(windows: Windows) -> Ints:
    return windows.duration + windows.families.sure_changeovers()


class _Grid:
    """One set of windows on one grid."""

    def __init__(self, windows: Windows, grid: int) -> None:
        self.grid, self.shift = grid, int(windows.families.sure_changeovers().max())
        shortest = max(1, int(_times(windows).mean() * _SHORTEST / grid))
        self.jobs = GridJobs.of(windows, grid, self.shift, shortest)
        self.effort = _ROUND_EFFORT + 6 * len(windows.duration) ** 2 + self.jobs.effort()

    @lazy
    def table(self) -> Table:
        return Table.of(self.jobs)

    @classmethod
    def with_block(cls, windows: Windows, block: int) -> "_Grid | None":
        """Of about so many steps, or fewer to keep the table small. None if it would not pay."""
        times, families = _times(windows), windows.families
        usual = float(times.mean())
        if not (families.matter and 1 < len(times) <= _MOST_JOBS and usual):
            return None
        release, deadline = windows.in_open_time()
        cells = (deadline - release).sum(dtype=float) + 3.0 * deadline.max() * families.number
        least = 1 + int(cells / _MOST_CELLS)
        if least > max(1, usual / _LEAST_STEPS_A_JOB):
            return None
        least = max(least, int(times[times >= usual * _SHORTEST].min()) // block)
        # Rounding down keeps the bound true, and loses least where the grid divides the durations.
        grids = least + np.arange(min(least, 20))
        loss = (times % grids[:, None]).mean(axis=1) + grids / 8
        grid = cls(windows, int(grids[loss.argmin()]))
        return grid if grid.effort <= _MOST_EFFORT and len(grid.jobs.job) > 1 else None

    def margin(self, shares: Floats) -> tuple[int, Ints, Ints]:
        """What can be earned beyond all prices, the prices, and how often a best way does a job."""
        jobs, price, done = self.jobs, ints(len(shares)), ints(len(shares))
        dearest = MOST_EARNED // jobs.steps * jobs.duration
        price[jobs.job] = np.minimum((shares[jobs.job] * _TOTAL_PRICE).astype(np.int64), dearest)
        fill_table(jobs, self.table, price)
        most = best_way(jobs, self.table, self.shift // self.grid, done)
        return most - int(price.sum()), price, done


class Pricing:
    """Tunes prices for one set of windows after another, each time from where it last stopped.

    A job's price is kept as its share of the total. Prices that suit one target suit nearby ones.
    """

    def __init__(self, start: "Pricing | None" = None) -> None:
        self._shares: Floats | None = start._shares if start else None
        self._descent: Descent | None = None
        self._round_effort = _ROUND_EFFORT
        self.settled = False
        """Whether the last tuning could go no further."""

    def settled_earnings(self, windows: Windows) -> Earnings | None:
        """The `table`, after some more tuning if the prices have not settled yet."""
        if not self.settled and to_the_end(self.tune(windows, _SETTLING_EFFORT)):
            return None
        return to_the_end(self.table(windows, NEVER))

    def table(self, windows: Windows, effort: int) -> Generator[int, None, Earnings | None]:
        """At the present prices, unless that takes more effort. None if it refutes the windows."""
        if self._shares is None or effort < self._round_effort:
            return Earnings.unknown(windows)
        if (grid := _Grid.with_block(windows, _FINAL_BLOCK)) is None:
            return Earnings.unknown(windows)
        margin, price, _ = grid.margin(self._shares)
        yield _SET_UP_EFFORT + 2 * grid.effort
        most = np.maximum(grid.table.entering, grid.table.leaving)
        steps, tick = grid.jobs.steps + grid.jobs.block, _TOTAL_PRICE / _times(windows).sum()
        return Earnings(price, most, steps, grid.grid, grid.shift, tick) if margin >= 0 else None

    def tune(self, windows: Windows, effort: int) -> Generator[int, None, bool]:
        """Cheapen the jobs that a best way does twice or more. True if that refutes the windows."""
        if not self._can_begin(effort):
            return False
        grid, n = _Grid.with_block(windows, _TUNING_BLOCK), len(windows.duration)
        yield _SET_UP_EFFORT
        self.settled = grid is None
        self._round_effort = _ROUND_EFFORT if grid is None else grid.effort
        if grid is None or not self._can_begin(effort):
            return False
        priced = np.bincount(grid.jobs.job, minlength=n)
        first = (_times(windows) + _times(windows).mean() / 8) * priced
        first /= first.sum()
        self._shares = first if self._shares is None else self._shares
        descent = self._descent or Descent(self._shares, _FIRST_STRIDE / n, _likely_errors(windows))
        self._descent = descent
        least = grid.margin(self._shares)[0]
        yield grid.effort
        for _ in range(effort // grid.effort):
            if least < 0 or self.settled:
                break
            shares = descent.point.clip(first / 1e9, _DEAREST * first)
            shares /= shares.sum()
            margin, _, done = grid.margin(shares)
            if margin < least:
                least, self._shares = margin, shares
            slope = (done - 1 - margin / _TOTAL_PRICE) * priced
            descent.move(_walled(slope, descent.point, _DEAREST * first))
            if descent.has_ended(_LAST_MOVE / n):
                self._descent, self.settled = None, True
            yield grid.effort
        return least < 0

    def _can_begin(self, effort: int) -> bool:
        """Prices that are hardly tuned would mislead the beams."""
        return self._shares is not None or effort >= _LEAST_ROUNDS * self._round_effort


class PricesByTarget:
    """A pricing for each range of targets.

    Far from its own target a pricing stresses the wrong deadlines, and cuts off many times less.
    """

    def __init__(self, problem: Problem) -> None:
        changeovers = problem.changeovers
        entry = changeovers.least_entries[changeovers.family] if changeovers else 0
        self._reach = _REACH * float((problem.duration + entry).mean())
        self._pricings: dict[int, Pricing] = {}

    def at(self, target: int) -> Pricing:
        """A new one starts from the prices of the nearest."""
        known = self._pricings
        nearest = min(known, key=lambda other: abs(other - target), default=target)
        if nearest in known and abs(nearest - target) <= self._reach:
            return known[nearest]
        known[target] = Pricing(known.get(nearest))
        if len(known) > _MOST_PRICINGS:
            del known[max(known, key=lambda other: abs(other - target))]
        return known[target]


def _likely_errors(windows: Windows) -> Floats:
    """How the errors of the first prices go together, as a covariance.

    What is unknown is mostly the price of a tick, which drifts with the deadline. Beyond that a job
    has a price of its own, which matters less the more jobs share its changeovers.
    """
    times, family = _times(windows) / _times(windows).mean(), windows.families.of_job
    deadline = windows.periods.open_time(windows.deadline)
    nearness = 1 - abs(deadline - deadline[:, None]) / (deadline.max() + 1)
    own = np.maximum(1 / np.bincount(family)[family], _LEAST_OWN_ERROR)
    errors: Floats = nearness * times * times[:, None] + np.diag(own)
    return errors


def _walled(slope: Floats, point: Floats, highest: Floats) -> Floats:
    """The slope, but rising outwards where the point is below 0 or above the highest."""
    slope = np.where(point < 0, np.minimum(slope, 0) - _WALL, slope)
    return np.where(point > highest, np.maximum(slope, 0) + _WALL, slope)
