"""The most that can be earned from any moment and family, if each job that is done earns its price.

A job may be done again in a later batch, or never. A batch is a run of one family. Within it jobs
keep the order of their deadlines, unless the more urgent one was not yet released when the other
began, as the two could otherwise trade places. Time is open time on a grid, the machine may idle,
and precedence counts only through the windows.

The table is filled from the end, a block of steps at a time. No job is shorter than a block, so its
steps do not depend on each other and the processor can do many of them at once.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import ints
from ..compiler import kernel, routine
from ..problem import Ints, SmallInts
from ..windows import Windows

MOST_EARNED = 2**31 - 1
_BLOCK_EFFORT, _STEP_EFFORT = 6, 0.15


class GridJobs(NamedTuple):
    """Jobs on a grid, by family and deadline. Each family has its `first`, also `by_release`.

    The `ways` between families are flat. A family's jobs end from `opens` to `closes`, also those
    that are left out. All jobs end within so many `steps`.
    """

    job: Ints
    release: Ints
    duration: Ints
    deadline: Ints
    family: Ints
    first: Ints
    by_release: Ints
    ways: Ints
    opens: Ints
    closes: Ints
    steps: int
    block: int

    @classmethod
    def of(cls, windows: Windows, grid: int, shift: int, shortest: int) -> "GridJobs":
        """Lengths are rounded down, and jobs of less than `shortest` steps are left out.

        A job's sure changeover is part of it.
        """
        families, sure = windows.families, windows.families.sure_changeovers()
        entry = ints(families.number)
        entry[families.of_job] = sure
        ways = (families.ways.reshape(-1, families.number) - entry) // grid
        np.fill_diagonal(ways, 0)
        release, deadline = windows.in_open_time()
        release, deadline = (release - sure + shift) // grid, (deadline + shift) // grid
        duration = np.minimum((windows.duration + sure) // grid, deadline - release)
        opens, closes = np.full(families.number, deadline.max()), ints(families.number)
        np.minimum.at(opens, families.of_job, release + duration)
        np.maximum.at(closes, families.of_job, deadline)
        job = np.lexsort((deadline, families.of_job))
        job = job[duration[job] >= shortest]
        steps, family = int(deadline.max()) + 1, families.of_job[job]
        columns = job, release[job], duration[job], deadline[job], family
        first = family.searchsorted(np.arange(families.number + 1))
        by_release, block = np.lexsort((release[job], family)), duration[job].min(initial=steps)
        return cls(*columns, first, by_release, ways.ravel(), opens, closes, steps, int(block))

    def effort(self) -> int:
        """Of filling the table once."""
        lives = self.closes - self.opens + self.block
        rivals = len(lives) - np.sort(self.closes).searchsorted((self.opens + self.closes) // 2)
        cells = (lives * (rivals + 3.0)).sum() + 3.0 * (self.deadline - self.release).sum()
        return int((cells + 2.0 * self.closes.sum()) * (_BLOCK_EFFORT / self.block + _STEP_EFFORT))


class Table(NamedTuple):
    """`from_start[at[job] + step]` is earned if the job is next at that step.

    Each job has a block to spare at both ends of its starts. `entering` is earned if the next job
    is of a family, and `leaving` if it is of another. Both have a row of steps for each family.
    A family's jobs that are not yet released begin at `pending` in `by_release`, and the best of
    them earns `unreleased`. `after` is room for one block.
    """

    at: Ints
    from_start: SmallInts
    entering: SmallInts
    leaving: SmallInts
    after: SmallInts
    unreleased: Ints
    pending: Ints

    @classmethod
    def of(cls, jobs: GridJobs) -> "Table":
        number = len(jobs.first) - 1
        starts = jobs.deadline - jobs.duration - jobs.release + 1 + 2 * jobs.block
        at = np.cumsum(starts) - starts - jobs.release + jobs.block
        rows = number * (jobs.steps + jobs.block)
        earned = (np.zeros(size, np.int32) for size in (starts.sum(), rows, rows, jobs.block))
        return cls._make((at, *earned, ints(number), ints(number)))


@routine
def _fill(values: SmallInts, at: int, length: int, value: int) -> None:
    """Indices are unsigned, as a check for negative ones would make the steps go one by one."""
    for step in range(length):
        values[np.uint64(at + step)] = value


@routine
def _raise_to(
    values: SmallInts, at: int, length: int, others: SmallInts, start: int, extra: int
) -> None:
    for step in range(length):
        place, other = np.uint64(at + step), others[np.uint64(start + step)]
        values[place] = max(values[place], np.int32(other + extra))


@routine
def _enter(jobs: GridJobs, table: Table, family: int, low: int) -> None:
    """Fill a family's `entering` for the block that begins at `low`."""
    release, from_start, at, block = jobs.release, table.from_start, table.at, jobs.block
    place, unreleased = table.pending[family], table.unreleased[family]
    while place > jobs.first[family] and release[jobs.by_release[place - 1]] >= low + block:
        place -= 1
        job = jobs.by_release[place]
        unreleased = max(unreleased, from_start[at[job] + release[job]])
    table.pending[family], table.unreleased[family] = place, unreleased
    entering = family * (jobs.steps + block) + low
    _fill(table.entering, entering, block, unreleased)
    for job in range(jobs.first[family + 1] - 1, jobs.first[family] - 1, -1):
        if jobs.deadline[job] < low:
            break
        if release[job] - block < low <= jobs.deadline[job] - jobs.duration[job]:
            _raise_to(table.entering, entering, block, from_start, at[job] + low, 0)


@routine
def _leave(jobs: GridJobs, table: Table, family: int, low: int) -> None:
    """Fill a family's `leaving` for the block, and begin `after` with it."""
    number, block, row = len(table.pending), jobs.block, jobs.steps + jobs.block
    leaving = family * row + low
    _fill(table.leaving, leaving, block, 0)
    for other in range(number):
        then = low + jobs.ways[family * number + other]
        if other != family and then <= jobs.closes[other]:
            _raise_to(table.leaving, leaving, block, table.entering, other * row + then, 0)
    _fill(table.after, 0, block, table.unreleased[family])
    _raise_to(table.after, 0, block, table.leaving, leaving, 0)


@routine
def _end_job(jobs: GridJobs, table: Table, job: int, price: int, low: int) -> None:
    """Value the starts from which a job ends in the block."""
    release, duration, from_start, at = jobs.release, jobs.duration[job], table.from_start, table.at
    first, stop = max(low, release[job] + duration), min(low + jobs.block, jobs.deadline[job] + 1)
    earned = at[job] + first - duration
    for step in range(stop - first):
        from_start[np.uint64(earned + step)] = table.after[np.uint64(first - low + step)] + price
    for place in range(table.pending[jobs.family[job]] - 1, jobs.first[jobs.family[job]] - 1, -1):
        other = jobs.by_release[place]
        steps = min(stop, release[other] + duration) - first
        if steps <= 0:
            break
        if other < job and first <= jobs.deadline[other] - jobs.duration[other]:
            _raise_to(from_start, earned, steps, from_start, at[other] + first, price)
    if first == release[job] + duration:
        _fill(from_start, earned - jobs.block, jobs.block, from_start[earned])


@kernel
def fill_table(jobs: GridJobs, table: Table, price: Ints) -> None:
    """No job may earn more than `MOST_EARNED // jobs.steps` for each step that it takes."""
    number, block = len(table.pending), jobs.block
    for family in range(number):
        table.unreleased[family], table.pending[family] = 0, jobs.first[family + 1]
    for low in range((jobs.steps - 1) // block * block, -1, -block):
        for family in range(number):
            if low <= jobs.closes[family]:
                _enter(jobs, table, family, low)
        for family in range(number):
            if not jobs.opens[family] - block < low <= jobs.closes[family]:
                continue
            _leave(jobs, table, family, low)
            for job in range(jobs.first[family + 1] - 1, jobs.first[family] - 1, -1):
                if jobs.deadline[job] < low:
                    break
                if jobs.release[job] + jobs.duration[job] < low + block:
                    _end_job(jobs, table, job, price[jobs.job[job]], low)
                if jobs.release[job] - block < low <= jobs.deadline[job] - jobs.duration[job]:
                    _raise_to(table.after, 0, block, table.from_start, table.at[job] + low, 0)


@kernel
def best_way(jobs: GridJobs, table: Table, step: int, times_done: Ints) -> int:
    """The most that is earned from the first step on. `times_done` counts the jobs of one way."""
    number = len(table.pending)
    total, before, family = 0, -1, number
    while True:
        best, chosen, end = 0, -1, 0
        for job in range(len(jobs.job)):
            start = max(step + jobs.ways[family * number + jobs.family[job]], jobs.release[job])
            swaps = jobs.family[job] == family and job <= before
            swaps = swaps and jobs.release[job] <= step - jobs.duration[before]
            fits = not swaps and start + jobs.duration[job] <= jobs.deadline[job]
            if fits and table.from_start[table.at[job] + start] > best:
                best, chosen = table.from_start[table.at[job] + start], job
                end = start + jobs.duration[job]
        if chosen < 0:
            return total
        times_done[jobs.job[chosen]] += 1
        total, before, family, step = max(total, best), chosen, jobs.family[chosen], end
