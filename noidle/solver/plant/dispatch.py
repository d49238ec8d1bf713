"""Schrage's rule for a plant: the most urgent released job, in O(n log n).

Shortly before a closing or a fixed job, it takes the urgent jobs that best fill the time left.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Heap, ints, pop, push
from ..compiler import kernel, routine
from ..incumbent import Incumbent, Tool
from ..problem import NEVER, Ints
from ..timing import Timer
from ..windows import Predecessors, Windows, advance_deadlines

_CHOICES = 48
"""Among how many of the most urgent jobs a filling is sought."""
_FILLING_STEPS = 1500
_FILLING_JOBS = 3
"""The time left is filled once it holds no more than so many of the longest job."""


class _State(NamedTuple):
    """`fixed` has the fixed jobs by their start. The rest is room to work in."""

    urgency: Ints
    by_release: Ints
    fixed: Ints
    predecessors: Predecessors
    heap: Heap
    placed: Ints
    passed: Ints
    choices: Ints
    chosen: Ints
    sequence: Ints


@routine
def _first_of_best_filling(duration: Ints, choices: Ints, chosen: Ints, room: int) -> int:
    """Of sets that fill the room equally well, that with the more urgent jobs comes first."""
    best, least_left = choices[0], room
    depth = at = 0
    for _ in range(_FILLING_STEPS):
        if at < len(choices):
            if duration[choices[at]] <= room:
                chosen[depth], room = at, room - duration[choices[at]]
                depth += 1
                if room < least_left:
                    best, least_left = choices[chosen[0]], room
            at += 1
        elif depth:
            depth -= 1
            at, room = chosen[depth] + 1, room + duration[choices[chosen[depth]]]
        if not least_left or (not depth and at == len(choices)):
            break
    return int(best)


@routine
def _take(windows: Windows, state: _State, size: int, room: int, next_chance: int) -> int:
    """Remove a job that is free to start and fits the room from the heap, or return -1.

    It is the most urgent, unless that one can wait for the `next_chance` and others fill better.
    """
    heap, (first, earlier), duration = state.heap, state.predecessors, windows.duration
    passed = free_jobs = count = 0
    while passed < size and free_jobs < _CHOICES:
        job = state.passed[passed] = heap.job[0]
        pop(heap, size - passed)
        passed += 1
        free = True
        for at in range(first[job], first[job + 1]):
            free &= state.placed[earlier[at]] != 0
        free_jobs += free
        if free and duration[job] <= room:
            state.choices[count] = job
            count += 1
            if count == 1 and windows.deadline[job] - duration[job] < next_chance:
                break
    taken = -1
    if count:
        taken = _first_of_best_filling(duration, state.choices[:count], state.chosen, room)
    size -= passed
    for job in state.passed[:passed]:
        if job != taken:
            push(heap, size, state.urgency[job], job)
            size += 1
    return taken


@kernel
def _dispatch(windows: Windows, state: _State, longest: int) -> int:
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
        next_chance = opens[period + 1] if period + 1 < len(opens) else NEVER
        if next_fixed < len(fixed) and release[fixed[next_fixed]] < until:
            until = release[fixed[next_fixed]]
            next_chance = until + windows.duration[fixed[next_fixed]]
        if until - time > _FILLING_JOBS * longest:
            next_chance = NEVER
        job = _take(windows, state, released - done, until - time, next_chance)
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
    fixed, room = (
        by_release[is_fixed[by_release]],
        (ints(size) for size in (n, n, _CHOICES, _CHOICES, n)),
    )
    state = _State(urgency, by_release, fixed, Predecessors.of(windows), Heap.of_size(n), *room)
    done = _dispatch(windows, state, int(windows.duration.max()))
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
        yield 150_000 + 2500 * len(incumbent.problem)
