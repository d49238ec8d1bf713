"""A Lagrangian bound under changeovers: each job has a price, and a schedule must earn them all.

Dynamic programming over time finds the most that can be earned from any moment and family, if a
job may be done again in a later batch, or never. Where that is less than the prices of the jobs
that are left, no schedule goes on. This holds for any prices: tuning only makes it hold oftener.

A batch is a run of one family. Within it jobs keep the order of their deadlines, unless the more
urgent one was not yet released when the other began, as the two could otherwise trade places.
Time is open time on a grid, the machine may idle, and precedence counts only through the windows.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..arrays import ints
from ..compiler import kernel, routine
from ..problem import Floats, Ints
from ..windows import Windows

_MEAN_PRICE = 1 << 14
_MOST_EFFORT = 32_000_000
_MOST_ROUNDS = 150
_MOST_FAMILIES = 24
_MOST_CELLS = 1_500_000
_LEAST_STEPS_A_JOB = 10
_EFFORT = 4
_PATIENCE = 5


class Earnings(NamedTuple):
    """`most[step * families + family]` can be earned from that step on, after that family.

    A step is `grid` ticks, and the first is `shift` ticks before time 0. With no steps nothing is
    known, and a job's `price` is its time. `tick` is about the price of one tick.
    """

    price: Ints
    most: Ints
    grid: int
    shift: int
    tick: float

    @classmethod
    def unknown(cls, windows: Windows) -> "Earnings":
        return cls(windows.duration + windows.families.sure_changeovers(), ints(0), 1, 0, 1.0)


class _Grid(NamedTuple):
    """The jobs that last a step or more, by family and deadline. Each family has its `first`.

    `from_start[at[job] + step]` is earned if the job starts then, `entering` if the next job is of
    a family, and `most` if the last one was. A family's jobs that are not yet released begin at
    `pending` in `by_release`, and the best of them earns `unreleased`.
    """

    job: Ints
    release: Ints
    duration: Ints
    deadline: Ints
    family: Ints
    first: Ints
    by_release: Ints
    ways: Ints
    at: Ints
    from_start: Ints
    entering: Ints
    most: Ints
    unreleased: Ints
    pending: Ints


@routine
def _enter(grid: _Grid, family: int, step: int) -> int:
    """The most that is earned if a job of this family starts next."""
    release, from_start, at, by_release = grid.release, grid.from_start, grid.at, grid.by_release
    place = grid.pending[family]
    while place > grid.first[family] and release[by_release[place - 1]] > step:
        place -= 1
        job = by_release[place]
        grid.unreleased[family] = max(grid.unreleased[family], from_start[at[job] + release[job]])
    grid.pending[family], best = place, grid.unreleased[family]
    for job in range(grid.first[family + 1] - 1, grid.first[family] - 1, -1):
        if grid.deadline[job] < step:
            break
        if release[job] <= step <= grid.deadline[job] - grid.duration[job]:
            best = max(best, from_start[at[job] + step])
    return int(best)


@routine
def _end_jobs(grid: _Grid, price: Ints, family: int, step: int, leaving: int) -> None:
    """Value the jobs of a family that end at this step."""
    release, duration, deadline, at = grid.release, grid.duration, grid.deadline, grid.at
    from_start, by_release = grid.from_start, grid.by_release
    best = max(leaving, grid.unreleased[family])
    for job in range(grid.first[family + 1] - 1, grid.first[family] - 1, -1):
        if deadline[job] < step:
            break
        start = step - duration[job]
        if start >= release[job]:
            after, place = best, grid.pending[family] - 1
            while release[by_release[place]] > start:
                other, place = by_release[place], place - 1
                if step + duration[other] <= deadline[other]:
                    after = max(after, from_start[at[other] + step])
            from_start[at[job] + start] = price[job] + after
        if release[job] <= step <= deadline[job] - duration[job]:
            best = max(best, from_start[at[job] + step])


@kernel
def _earn(grid: _Grid, price: Ints, step: int, times_done: Ints) -> int:
    """Fill the tables from the last step back. Returns the most that is earned from this step on.

    `times_done` counts the jobs along one way to earn that.
    """
    number, ways, entering = len(grid.pending), grid.ways, grid.entering
    last = len(entering) // number - 1
    for family in range(number):
        grid.unreleased[family], grid.pending[family] = 0, grid.first[family + 1]
    for now in range(last, -1, -1):
        for family in range(number):
            entering[now * number + family] = _enter(grid, family, now)
        for family in range(number):
            leaving = 0
            for other in range(number):
                then = min(last, now + ways[family * number + other])
                leaving = max(leaving, entering[then * number + other] * (other != family))
            grid.most[now * number + family] = max(leaving, entering[now * number + family])
            _end_jobs(grid, price, family, now, leaving)
    total, before, family = 0, -1, number
    while True:
        best, chosen, end = 0, -1, 0
        for job in range(len(price)):
            start = max(step + ways[family * number + grid.family[job]], grid.release[job])
            swaps = grid.family[job] == family and job <= before
            swaps = swaps and grid.release[job] <= step - grid.duration[before]
            fits = not swaps and start + grid.duration[job] <= grid.deadline[job]
            if fits and grid.from_start[grid.at[job] + start] > best:
                best, chosen = grid.from_start[grid.at[job] + start], job
                end = start + grid.duration[job]
        if chosen < 0:
            return total
        times_done[chosen] += 1
        total, before, family, step = max(total, best), chosen, grid.family[chosen], end


class Pricing:
    """Tunes prices for one set of windows after another, each time from where it last stopped."""

    def __init__(self) -> None:
        self._price: Floats | None = None
        self._stride = _MEAN_PRICE / 60

    def earnings(self, windows: Windows, effort: int) -> Generator[int, None, Earnings | None]:
        """With about so much effort. None if no schedule keeps the windows."""
        unknown, number = Earnings.unknown(windows), windows.families.number
        if not (effort and windows.families.matter and number <= _MOST_FAMILIES):
            return unknown
        usual, n = float(unknown.price.mean()), len(unknown.price)
        release, deadline = windows.in_open_time()
        cells = (deadline - release).sum(dtype=float) + 2.0 * deadline.max() * number
        by_the_tick = _EFFORT * (2 * cells + float(deadline.max()) * number**2)
        fine = 1 + int(max(by_the_tick / min(effort / 2, _MOST_EFFORT), cells / _MOST_CELLS))
        coarse = max(1, int(usual / _LEAST_STEPS_A_JOB))
        if fine > coarse:
            return unknown
        if self._price is None:
            self._price = (unknown.price + usual / 8 + 1) * (_MEAN_PRICE / (9 * usual / 8 + 1))
        shift = int(windows.families.sure_changeovers().max())
        grid, each = _on_grid(windows, coarse, shift, True), 40_000 + int(by_the_tick / coarse)
        for _ in self._tune(grid, shift // coarse, min(effort // 2 // each, _MOST_ROUNDS)):
            yield each
        # Rounding down keeps the bound true, and loses least where the grid divides the durations.
        fine = min(range(fine, min(2 * fine, fine + 20)), key=lambda g: _loss(unknown.price, g))
        grid, price = _on_grid(windows, fine, shift, nearest=False), ints(n)
        price[grid.job] = self._price[grid.job]
        most = _earn(grid, price[grid.job], shift // fine, ints(len(grid.job)))
        yield 200_000 + int(by_the_tick / fine)
        earnings = Earnings(price, grid.most, fine, shift, _MEAN_PRICE / (usual or 1.0))
        return earnings if most >= price.sum() else None

    def _tune(self, grid: _Grid, start: int, rounds: int) -> Generator[None, None, None]:
        """The volume algorithm: cheapen the jobs that recent best ways did more than once."""
        assert self._price is not None
        best = trial = self._price[grid.job]
        least, failures, excess = np.inf, 0, None
        stride = min(max(self._stride, _MEAN_PRICE * rounds / 10_000), _MEAN_PRICE / 10)
        for _ in range(rounds if len(best) > 1 else 0):
            price, done = trial.astype(np.int64), ints(len(trial))
            margin = _earn(grid, price, start, done) - int(price.sum())
            excess = done - 1.0 if excess is None else 0.85 * excess + 0.15 * (done - 1)
            if margin < least:
                least, best, stride, failures = margin, trial, 1.15 * stride, 0
                self._price[grid.job] = best
            elif (failures := failures + 1) == _PATIENCE:
                stride, failures = 0.7 * stride, 0
            self._stride = stride
            direction = excess - excess.mean()
            trial = (best - stride * direction / (direction.std() + 1e-9)).clip(1)
            trial *= best.sum() / trial.sum()
            yield


def _loss(lengths: Ints, grid: int) -> float:
    return float((lengths % grid).mean()) + grid / 8


def _on_grid(windows: Windows, grid: int, shift: int, nearest: bool) -> _Grid:
    """A job's sure changeover is part of it. Lengths are rounded down, or to the `nearest`."""
    families, sure = windows.families, windows.families.sure_changeovers()
    number, half = families.number, grid // 2 * nearest
    entry = ints(number)
    entry[families.of_job] = sure
    ways = (families.ways.reshape(-1, number) - entry + half) // grid
    np.fill_diagonal(ways, 0)
    release, deadline = windows.in_open_time()
    release, deadline = (release - sure + shift) // grid, (deadline + shift) // grid
    duration = np.minimum((windows.duration + sure + half) // grid, deadline - release)
    job = np.lexsort((deadline, families.of_job))
    job = job[duration[job] > 0]
    steps = int(deadline.max()) + 1
    release, duration, deadline = release[job], duration[job], deadline[job]
    family, starts = families.of_job[job], deadline - duration - release + 1
    order = family.searchsorted(np.arange(number + 1)), np.lexsort((release, family))
    at = np.cumsum(starts) - starts - release
    sizes = int(starts.sum()), steps * number, steps * number, number, number
    jobs = job, release, duration, deadline, family
    return _Grid._make((*jobs, *order, ways.ravel(), at, *map(ints, sizes)))
