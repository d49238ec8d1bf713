"""The packing bound, for jobs that must fill the gaps between pinned ones.

A schedule gives each gap a filling, and those fillings, each merged into one job, have an order
that meets the target. So if no cover has such an order, no schedule meets it.
"""

from collections.abc import Generator

import numpy as np

from .board import Board, Decision
from .chunk import Chunk
from .cover import COVERED, EXHAUSTED, Cover, next_cover
from .gaps import MAX_JOBS, Fillings, Gaps, find_gaps, list_fillings
from .jobs import Jobs, ints
from .memo import Memo
from .prefix_search import PrefixSearch
from .problem import Ints, Problem
from .tightening import Windows, pass_effort, tighten

_LISTING_BUDGETS = (10_000, 100_000, 1_000_000, 10_000_000)
_STEP_EFFORT = 12
_MAX_MISSES = 50
_MAX_REMEMBERED = 20_000


def decide_by_packing(board: Board, value: int) -> Decision:
    """Find a sequence worth `value` or less, or prove that there is none, or give up."""
    n = len(board.problem)
    if n > MAX_JOBS:
        return
    windows = Windows.of(board.jobs)
    alive, passes = tighten(windows, value, board.allow_idle)
    gaps = find_gaps(windows.jobs, value, board.allow_idle) if alive else None
    if not alive:
        board.prove(value + 1)
    yield 100_000 + 2000 * n + passes * pass_effort(n)
    if gaps is None:
        return
    for budget in _LISTING_BUDGETS:
        fillings = list_fillings(gaps.shapes, budget)
        yield 20_000 + 5 * budget
        if fillings is not None:
            yield from _try_covers(board, value, windows.jobs, gaps, fillings)
            return


def _try_covers(board: Board, value: int, jobs: Jobs, gaps: Gaps, fillings: Fillings) -> Decision:
    """A cover whose order fails on the jobs' own windows is a miss: it rules a proof out."""
    cover = _first_state(gaps, fillings)
    unorderable: set[tuple[tuple[int, int, int], ...]] = set()
    rows = list(zip(*(column.tolist() for column in jobs), strict=True))
    misses = 0
    while board.undecided(value) and misses < _MAX_MISSES:
        status, nodes, steps = next_cover(fillings, cover, 1 + board.quantum // _STEP_EFFORT)
        board.nodes += nodes
        if status == EXHAUSTED and not misses:
            board.prove(value + 1)
        yield 5000 + steps * _STEP_EFFORT
        if status == EXHAUSTED:
            return
        if status != COVERED:
            continue
        groups = _groups(gaps, fillings, cover.chosen)
        merged = [_merge([rows[job] for job in group]) for group in groups]
        key = tuple(sorted(merged))
        yield 4000 * len(groups)
        if key in unorderable:
            continue
        order = yield from _order(board, Problem(*np.array(merged).T), value)
        if order is not None:
            for group in groups:
                group.sort(key=lambda job: rows[job][0] - rows[job][2])
            misses += board.offer(np.concatenate([groups[k] for k in order])) > value
        elif len(unorderable) < _MAX_REMEMBERED:
            unorderable.add(key)


def _first_state(gaps: Gaps, fillings: Fillings) -> Cover:
    shapes, count = gaps.shapes, len(fillings.first) - 1
    left = np.concatenate([shapes.count, np.bincount(shapes.size - len(shapes.count))])
    levels = len(shapes.size) + 1
    return Cover(
        left=left,
        options=ints(len(left)),
        blame=ints(len(left)) + 100,
        live=np.arange(count),
        alive=ints(levels) + count,
        chosen=ints(levels - 1),
        fewest=ints(levels),
        most=ints(levels) + left.sum(),
        registers=ints(2),
    )


def _groups(gaps: Gaps, fillings: Fillings, chosen: Ints) -> list[list[int]]:
    """Each pin alone, and the jobs of each filling that has any."""
    unused = [iter(kind) for kind in gaps.kinds]
    groups = [[pin] for pin in gaps.pins]
    for filling in chosen.tolist():
        kinds = fillings.item[fillings.first[filling] : fillings.first[filling + 1] - 1].tolist()
        if kinds:
            groups.append([next(unused[kind]) for kind in kinds])
    return groups


def _merge(rows: list[tuple[int, int, int]]) -> tuple[int, int, int]:
    releases, durations, tails = zip(*rows, strict=True)
    return min(releases), sum(durations), min(tails)


def _order(board: Board, merged: Problem, value: int) -> Generator[int, None, Ints | None]:
    """A sequence of the merged jobs worth `value` or less, if there is one."""
    tree = PrefixSearch(merged, board.allow_idle, Memo(8 << 20))
    chunk: Chunk | None = Chunk()
    yield 100_000
    while chunk:
        chunk, sequence, nodes, effort = tree.advance(chunk, value, board.quantum)
        board.nodes += nodes
        yield effort
        if sequence is not None:
            return sequence
    return None
