"""The enumeration under a plant's rules: depth first over prefixes, in the same chunks.

The memo holds sets of jobs, with the times at which no schedule worth the target can end them.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import ints
from ..compiler import kernel, routine
from ..enumeration.kernel import DONE, FOUND, PAUSED, RESUMED_COST
from ..enumeration.memo import Memo, MemoTable, record, trim
from ..enumeration.search import DECISION_MEMO_BYTES, ChunkSearch, decide_with
from ..incumbent import Decision, Incumbent
from ..problem import NEVER, Ints
from ..timing import Timer, append
from ..windows import advance_deadlines
from .children import (
    PREFIX_WIDTH,
    ByDeadline,
    Children,
    Prefix,
    after_job,
    by_deadline,
    empty_prefix,
    flip,
    key_change,
    list_children,
    prefix_in,
    slack_after_changeovers,
)
from .prices import PricesByTarget
from .relaxation import narrowed, narrowing_effort


class _Stack(NamedTuple):
    """The prefix at each depth, and the number of the job that it is trying next, in `path`.

    `entered` is the node count when the prefix was reached, or NEVER if the memo refuted it.
    """

    prefixes: Ints
    path: Ints
    entered: Ints
    placed: Ints
    rank_of: Ints
    children: Children


@routine
def _next_child(jobs: ByDeadline, children: Children, count: int, least: int) -> int:
    """The child with the lowest number from `least` on, or -1."""
    best, lowest = -1, NEVER
    for child in range(count):
        if least <= jobs.twins.number[children.rank[child]] < lowest:
            best, lowest = child, jobs.twins.number[children.rank[child]]
    return best


@routine
def _remember(
    jobs: ByDeadline,
    table: MemoTable,
    key1: int,
    key2: int,
    prefix: Prefix,
    later_too: bool,
    cost: int,
) -> None:
    """Record a refuted prefix. Its set can then do no better by ending in a later period."""
    opens, closes, _, _ = jobs.windows.periods
    onwards = later_too or prefix.high >= closes[prefix.period]
    record(table, key1, key2, prefix.low, NEVER if onwards else prefix.high, cost)
    if not onwards and prefix.period + 1 < len(opens):
        record(table, key1, key2, opens[prefix.period + 1], NEVER, cost)


@kernel
def _search(
    jobs: ByDeadline,
    stack: _Stack,
    table: MemoTable,
    start: Ints,
    stop: Ints,
    whole_from: int,
    allow_idle: bool,
    budget: int,
) -> tuple[int, int, int, int, int]:
    """As the paper's `search`. The last number of a start may be that of no child at all."""
    n, path, placed, children = len(jobs.job), stack.path, stack.placed, stack.children
    for word in range(len(placed)):
        placed[word] = 0
    prefix = empty_prefix(jobs, allow_idle)
    depth = nodes = steps = on_start = 0
    on_stop = 0 if len(stop) else -1
    key1 = key2 = 1
    arriving = True
    while True:
        resuming = arriving and on_start == depth < len(start)
        if arriving:
            if depth == n:
                return FOUND, n, whole_from, nodes, steps
            low, high = trim(table, key1, key2, prefix.low, prefix.high)
            stack.entered[depth] = NEVER
            row = stack.prefixes[depth * PREFIX_WIDTH :]
            for at in range(PREFIX_WIDTH):
                row[at] = prefix[at]
            if low <= high:
                row[1], row[2] = low, high
                prefix = prefix_in(row)
                if depth and jobs.windows.families.matter:
                    steps += 20 + prefix.last - prefix.first
                    if slack_after_changeovers(jobs, placed, prefix) < 0:
                        low = NEVER
            if low <= high:
                stack.entered[depth] = nodes - (RESUMED_COST if resuming else 0)
            least = start[depth] if resuming else 0
        else:
            prefix, least = prefix_in(stack.prefixes[depth * PREFIX_WIDTH :]), path[depth] + 1

        number, period, slack = n, -1, NEVER
        if resuming and depth + 1 < len(start) and stack.entered[depth] != NEVER:
            # Listing the children at every depth would make it quadratic to take up a chunk.
            period, low, high = append(
                jobs.windows,
                allow_idle,
                prefix.period,
                prefix.low,
                prefix.high,
                prefix.family,
                stack.rank_of[least],
            )
            number = least if period >= 0 else n
        if period < 0 and stack.entered[depth] != NEVER:
            count, slack, looked = list_children(jobs, placed, prefix, allow_idle, children, n)
            steps += 2 * looked + 8
            child = _next_child(jobs, children, count, least)
            if child >= 0:
                number, period = jobs.twins.number[children.rank[child]], children.period[child]
                low, high = children.low[child], children.high[child]

        if on_stop == depth and (number == n or number >= stop[depth] + (depth + 1 < len(stop))):
            return DONE, 0, 0, nodes, steps
        arriving = number < n
        if arriving:
            path[depth] = number
            on_stop += on_stop == depth and number == stop[depth]
            if resuming and number == start[depth]:
                on_start += 1
            else:
                whole_from = min(whole_from, depth + 1)
                if steps >= budget and nodes:
                    return PAUSED, depth + 1, whole_from, nodes, steps
                nodes += 1
            rank, family = stack.rank_of[number], prefix.family
            flip(placed, rank)
            prefix = after_job(jobs, placed, prefix, rank, period, low, high)
            depth += 1
        else:
            if depth >= whole_from and stack.entered[depth] != NEVER and slack >= 0:
                later_too = allow_idle or prefix.high - prefix.low >= slack
                _remember(
                    jobs, table, key1, key2, prefix, later_too, nodes - stack.entered[depth] + 1
                )
            if depth == 0:
                return DONE, 0, 0, nodes, steps
            depth -= 1
            on_start = min(on_start, depth)
            if steps >= budget + 64 * n and on_stop != depth:
                path[depth] += 1
                return PAUSED, depth + 1, min(whole_from, depth + 1), nodes, steps
            rank = stack.rank_of[path[depth]]
            family = prefix_in(stack.prefixes[depth * PREFIX_WIDTH :]).family
            flip(placed, rank)
        key1 ^= key_change(jobs, jobs.key1, family, rank)
        key2 ^= key_change(jobs, jobs.key2, family, rank)


class PlantSearch(ChunkSearch):
    """Jobs are numbered by their deadlines at the value `numbered_at`, whatever the target.

    Under changeovers, `prices` let it cut off more prefixes.
    """

    def __init__(
        self, timer: Timer, numbered_at: int, memo: Memo, prices: PricesByTarget | None = None
    ) -> None:
        windows, n = timer.clock.windows(numbered_at), len(timer.problem)
        advance_deadlines(windows, False)
        super().__init__(by_deadline(windows), memo)
        self._timer, self._prices = timer, prices
        self._target = NEVER
        self._jobs: ByDeadline | None = None
        room = (ints(size) for size in ((n + 1) * PREFIX_WIDTH, n + 1, n + 1, n // 64 + 1, n))
        self._stack = _Stack._make((*room, Children.of_size(n)))
        self._path = self._stack.path

    def _search(
        self, start: Ints, stop: Ints, whole_from: int, target: int, budget: int
    ) -> tuple[int, int, int, int, int]:
        if target != self._target:
            self._target, self._jobs = target, self._rank_jobs(target)
        if self._jobs is None:
            return DONE, 0, 0, 0, 0
        table, allow_idle = self.memo.table, self._timer.allow_idle
        return _search(self._jobs, self._stack, table, start, stop, whole_from, allow_idle, budget)

    def _rank_jobs(self, target: int) -> ByDeadline | None:
        if (windows := narrowed(self._timer, target)) is None:
            return None
        earnings = None
        if self._prices and (earnings := self._prices.at(target).settled_earnings(windows)) is None:
            return None
        jobs = ByDeadline.of(self._timer, windows, np.argsort(self.order), earnings)
        self._stack.rank_of[:] = np.argsort(jobs.twins.number)
        return jobs


def decide_by_enumeration(incumbent: Incumbent, value: int, with_idle: bool = False) -> Decision:
    """Find a sequence worth `value` or less, or prove that there is none.

    `with_idle` allows idle time, under which more rules hold. What it finds may be worth more.
    """
    timer = Timer(incumbent.problem, True) if with_idle else incumbent.timer
    yield narrowing_effort(len(incumbent.problem))
    yield from decide_with(PlantSearch(timer, value, Memo(DECISION_MEMO_BYTES)), incumbent, value)
