"""The tool that lists every filling, and searches all of their exact covers.

A schedule gives each gap a filling, and those fillings, each merged into one job, have an order
that meets the target. So if no cover has such an order, no schedule meets it.
"""

from collections.abc import Generator
from itertools import count

import numpy as np

from ..enumeration.memo import Memo
from ..enumeration.search import PrefixSearch
from ..incumbent import Decision, Incumbent
from ..problem import Ints, Problem, as_ints
from .cover import COVERED, EXHAUSTED, FAVOUR_BITS, PAUSED, Cover, next_cover
from .fillings import Fillings, list_fillings
from .fractional import review
from .gaps import Gaps, find_gaps
from .pinned_windows import offer, windows_at
from .quotas import find_quotas

_LISTING_BUDGETS = (40_000, 600_000, 10_000_000)
_STEP_EFFORT = 12
_EFFORT_BEFORE_RELAXING = 500_000
_MAX_MISSES = 50
_MAX_REMEMBERED = 20_000


def decide_by_covering(incumbent: Incumbent, value: int) -> Decision:
    """Find a sequence worth `value` or less, or prove that there is none, or give up."""
    windows = yield from windows_at(incumbent, value)
    if (gaps := windows and find_gaps(windows)) is None:
        return
    yield gaps.effort
    for budget in _LISTING_BUDGETS:
        fillings, effort = list_fillings(gaps.shapes, budget)
        yield effort
        if fillings is None:
            continue
        used = fillings.item[: fillings.first[-1]]
        if np.bincount(used, minlength=gaps.shapes.size.max() + 1).all():
            yield from _try_covers(incumbent, value, gaps, fillings)
        else:
            # Some job is in no filling, or some gap has none.
            incumbent.prove(value + 1)
            yield 20_000
        return


def _try_covers(incumbent: Incumbent, value: int, gaps: Gaps, fillings: Fillings) -> Decision:
    """Order each cover. One whose order fails on the jobs' own windows rules a proof out.

    Covers that follow each other differ only in their last fillings, and tend to fail alike. So
    after a growing number of them the search starts again, with other favourites.
    """
    quotas = find_quotas(gaps, fillings.work)
    unorderable: set[tuple[tuple[int, int, int], ...]] = set()
    release, duration, deadline, _, allow_idle = gaps.windows
    goal = int(deadline.max())
    rows = list(zip(release.tolist(), duration.tolist(), (goal - deadline).tolist(), strict=True))
    misses = 0
    for attempt in count():
        cover = Cover.empty(gaps.shapes, quotas, _favour(gaps, fillings, attempt))
        for _ in range(int(3 * 1.5**attempt)):
            status = yield from _next_cover(incumbent, value, fillings, cover)
            if status == EXHAUSTED and not misses:
                incumbent.prove(value + 1)
            if status != COVERED or misses == _MAX_MISSES:
                return
            groups = _groups(gaps, fillings, cover.chosen)
            merged = [_merge([rows[job] for job in group], allow_idle) for group in groups]
            key = tuple(sorted(merged))
            yield 6000 * len(groups)
            if key in unorderable:
                continue
            order = yield from _order(incumbent, Problem(*np.array(merged).T), allow_idle, goal)
            if order is not None:
                for group in groups:
                    group.sort(key=lambda job: rows[job][0] - rows[job][2])
                misses += offer(incumbent, np.concatenate([groups[k] for k in order])) > value
            elif len(unorderable) < _MAX_REMEMBERED:
                unorderable.add(key)


def _favour(gaps: Gaps, fillings: Fillings, attempt: int) -> Ints:
    """Fillings near the middle of their gap's range are the easiest to order."""
    shapes = gaps.shapes
    middles = np.bincount(shapes.size, shapes.least + shapes.most) / 2
    middles /= np.maximum(1, np.bincount(shapes.size))
    off_middle = np.abs(fillings.work - middles[fillings.item[fillings.first[1:] - 1]])
    noise = np.sin((attempt + 1.0) * np.arange(len(off_middle)) ** 2) / 2 + 0.5
    merit = 1 - off_middle / (off_middle.max(initial=0) + 1) + noise / 2
    return as_ints(merit * (1 << FAVOUR_BITS - 1))


def _next_cover(
    incumbent: Incumbent, value: int, fillings: Fillings, cover: Cover
) -> Generator[int, None, int]:
    """Search, and spend most of the effort on the linear relaxation once the search proves slow."""
    credit = -_EFFORT_BEFORE_RELAXING
    status = PAUSED
    while status == PAUSED and incumbent.undecided(value):
        budget = 1 + min(incumbent.quantum, _EFFORT_BEFORE_RELAXING) // _STEP_EFFORT
        status, nodes, steps = next_cover(fillings, cover, budget)
        incumbent.nodes += nodes
        effort = 5000 + steps * _STEP_EFFORT
        credit += 3 * effort
        if status == PAUSED and credit > 0:
            spent = review(fillings, cover)
            credit, effort = min(0, credit - spent), effort + spent
        yield effort
    return status


def _groups(gaps: Gaps, fillings: Fillings, chosen: Ints) -> list[list[int]]:
    """Each pin alone, and the jobs of each filling that has any."""
    unused = [iter(kind) for kind in gaps.kinds]
    groups = [[pin] for pin in gaps.pins.tolist()]
    for filling in chosen.tolist():
        kinds = fillings.item[fillings.first[filling] : fillings.first[filling + 1] - 1].tolist()
        if kinds:
            groups.append([next(unused[kind]) for kind in kinds])
    return groups


def _merge(rows: list[tuple[int, int, int]], allow_idle: bool) -> tuple[int, int, int]:
    """One job that fits wherever these fit side by side."""
    releases, durations, tails = zip(*rows, strict=True)
    if allow_idle:
        return min(releases), sum(durations), min(tails)
    return _lead(releases, durations), sum(durations), _lead(tails, durations)


def _lead(releases: tuple[int, ...], durations: tuple[int, ...]) -> int:
    """The earliest start from which these jobs can run without idle time, as in TRANSFORM."""
    start = worked = 0
    for release, duration in sorted(zip(releases, durations, strict=True)):
        start = max(start, release - worked)
        worked += duration
    return start


def _order(
    incumbent: Incumbent, merged: Problem, allow_idle: bool, value: int
) -> Generator[int, None, Ints | None]:
    """A sequence of the merged jobs worth `value` or less, if there is one."""
    tree = PrefixSearch(merged, allow_idle, Memo(8 << 20))
    yield 100_000
    for step in tree.search_all(incumbent, value):
        yield step.effort
    return step.sequence
