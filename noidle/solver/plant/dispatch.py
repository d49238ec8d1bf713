"""Schrage's rule for a plant: the most urgent released job that still fits, in O(n log n)."""

from typing import NamedTuple

import numpy as np

from ..arrays import Heap, ints, pop, push
from ..compiler import kernel, routine
from ..incumbent import Incumbent, Tool
from ..problem import NEVER, Ints
from ..timing import Timer
from ..windows import Predecessors, Windows, advance_deadlines

_TRIES = 48
"""How many jobs that are too long for the time left are passed over, before that time is lost."""


class _State(NamedTuple):
    """`fixed` has the fixed jobs by their start. `passed` is room for the jobs passed over."""

    urgency: Ints
    by_release: Ints
    fixed: Ints
    predecessors: Predecessors
    heap: Heap
    placed: Ints
    passed: Ints
    sequence: Ints


@routine
def _take(windows: Windows, state: _State, size: int, room: int) -> int:
    """Remove the most urgent job that is free to start and fits the room, or return -1."""
    heap, (first, earlier) = state.heap, state.predecessors
    passed = tries = 0
    chosen = -1
    while chosen < 0 and passed < size and tries < _TRIES:
        job = heap.job[0]
        pop(heap, size - passed)
        free = True
        for at in range(first[job], first[job + 1]):
            free &= state.placed[earlier[at]] != 0
        if free and windows.duration[job] <= room:
            chosen = job
        else:
            state.passed[passed] = job
            passed += 1
            tries += free
    size -= passed + (chosen >= 0)
    for i in range(passed):
        push(heap, size + i, state.urgency[state.passed[i]], state.passed[i])
    return chosen


@kernel
def _dispatch(windows: Windows, state: _State) -> int:
    """Fill the sequence as if idle time were allowed. Returns how many jobs found a period."""
    release, (opens, closes, _, _) = windows.release, windows.periods
    by_release, fixed, n = state.by_release, state.fixed, len(windows.release)
    period = done = released = next_fixed = 0
    time = opens[0]
    while done < n:
        while released < n and release[by_release[released]] <= time:
            job = by_release[released]
            push(state.heap, released - done, state.urgency[job], job)
            released += 1
        while next_fixed < len(fixed) and release[fixed[next_fixed]] <= time:
            next_fixed += 1
        until = closes[period]
        if next_fixed < len(fixed):
            until = min(until, release[fixed[next_fixed]])
        job = _take(windows, state, released - done, until - time)
        if job >= 0:
            state.sequence[done], state.placed[job] = job, 1
            done += 1
            time += windows.duration[job]
        elif released < n and release[by_release[released]] <= closes[period]:
            time = release[by_release[released]]
        elif period + 1 < len(opens):
            period += 1
            time = opens[period]
        else:
            break
    return done


def dispatch(timer: Timer, target: int) -> Ints:
    """A sequence by the deadlines at this target. It keeps the precedence, but may break a rule."""
    assert timer.problem.plant is not None
    windows, n = timer.clock.windows(target), len(timer.problem)
    advance_deadlines(windows, False)
    is_fixed = timer.problem.plant.fixed_start != NEVER
    by_release = windows.release.argsort(kind="stable")
    urgency = np.where(is_fixed, NEVER, -windows.deadline)
    fixed, room = by_release[is_fixed[by_release]], (ints(n) for _ in range(3))
    state = _State(urgency, by_release, fixed, Predecessors.of(windows), Heap.of_size(n), *room)
    done = _dispatch(windows, state)
    state.sequence[done:] = np.flatnonzero(state.placed == 0)
    return state.sequence


def first_sequence(timer: Timer, bound: int) -> tuple[Ints, int]:
    """A sequence and its value. The higher the target, the more the hard deadlines come first."""
    target, ceiling = min(bound, timer.problem.ceiling), timer.problem.ceiling
    for share in (256, 32, 4, 1, 0):
        sequence = dispatch(timer, target)
        if (value := timer.value(sequence)) < NEVER or bound == NEVER:
            break
        target = bound + (ceiling - bound) // max(share, 1)
    return sequence, value


def dispatching(incumbent: Incumbent) -> Tool:
    """Bisect for the least target that the rule meets. It proves nothing."""
    least = incumbent.bound
    while (least := max(least, incumbent.bound)) <= incumbent.target:
        target = (least + incumbent.target) // 2
        if incumbent.offer(dispatch(incumbent.timer, target)) > target:
            least = target + 1
        yield 150_000 + 800 * len(incumbent.problem)
