"""Reordering unbroken work from its end, which copes with a long backlog in O(n log n).

The last place goes to a job that is on time there. If there is none, some job must be late, and the
longest that may be makes the most room for the others.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from ..arrays import Heap, ints, pop, push
from ..compiler import kernel, routine
from ..problem import Ints
from ..timing import Timing
from .costs import Costs, Weights, cost_of, follows_predecessors

_SHORTEST_PART = 8
_MOST_PASSES = 3


class _Room(NamedTuple):
    """`may_end` and `is_on_time` are sorted by when jobs become so, going back from the end."""

    may_end: Ints
    is_on_time: Ints
    latest_first: Ints
    longest: Heap
    on_time: Heap
    moved: Ints


@routine
def _top(heap: Heap, size: int, done: Ints, mark: int) -> int:
    """Drop the jobs that have their place from the top of a heap, and return its size."""
    while size and done[heap.job[0]] == mark:
        pop(heap, size)
        size -= 1
    return size


@kernel
def _reorder(costs: Costs, room: _Room, time: int, margin: int, done: Ints, mark: int) -> bool:
    """Fill `moved` backwards from `time`. A job within `margin` of its release cannot wait."""
    release, duration, deadline = costs.windows[:3]
    count = len(room.moved)
    allowed = punctual = urgent = longest = on_time = 0
    for place in range(count - 1, -1, -1):
        while allowed < count and deadline[room.may_end[allowed]] >= time:
            push(room.longest, longest, duration[room.may_end[allowed]], room.may_end[allowed])
            allowed, longest = allowed + 1, longest + 1
        while punctual < count:
            job = room.is_on_time[punctual]
            if min(costs.on_time[job], deadline[job]) < time:
                break
            push(room.on_time, on_time, release[job], job)
            punctual, on_time = punctual + 1, on_time + 1
        while done[room.latest_first[urgent]] == mark:
            urgent += 1
        longest = _top(room.longest, longest, done, mark)
        on_time = _top(room.on_time, on_time, done, mark)
        if not longest:
            return False
        job = room.latest_first[urgent]
        if time - duration[job] - release[job] > margin or deadline[job] < time:
            job = room.on_time.job[0] if on_time else room.longest.job[0]
        time -= duration[job]
        if time < release[job]:
            return False
        room.moved[place], done[job] = job, mark
    return True


@kernel
def _cost(
    costs: Costs,
    weights: Weights,
    part: Ints,
    time: int,
    seen: Ints,
    mark: int,
    place: Ints,
    low: int,
) -> float:
    """Of jobs run without a break from `time`, or infinity if they break a precedence."""
    cost = 0.0
    for job in part:
        time += costs.windows.duration[job]
        cost += cost_of(costs, weights, job, time)
        if not follows_predecessors(costs, job, seen, mark, place, low):
            return np.inf
    return cost


def reorder_backwards(costs: Costs, weights: Weights, sequence: Ints, timing: Timing) -> Ints:
    """A sequence that costs no more. A part that cannot be reordered is tried again in halves."""
    release, duration, deadline = costs.windows[:3]
    sequence, n = sequence.copy(), len(sequence)
    starts = timing.end - duration[sequence]
    breaks = np.concatenate([[0], np.flatnonzero(starts[1:] != timing.end[:-1]) + 1, [n]])
    long = np.flatnonzero(np.diff(breaks) >= _SHORTEST_PART)
    parts = deque(zip(breaks[long].tolist(), breaks[long + 1].tolist(), strict=True))
    place, marks, mark, budget = np.argsort(sequence), ints(n), 0, _MOST_PASSES * n + 20_000
    while parts and budget > 0:
        low, high = parts.popleft()
        part, mark = sequence[low:high], mark + 3
        budget -= len(part) + 200
        keys = deadline[part], np.minimum(costs.on_time[part], deadline[part]), release[part]
        orders = (part[np.argsort(-key, kind="stable")] for key in keys)
        heaps = Heap.of_size(len(part)), Heap.of_size(len(part))
        room = _Room._make((*orders, *heaps, ints(len(part))))
        if _reorder(costs, room, timing.end[high - 1], 2 * duration[part].max(), marks, mark):
            old = _cost(costs, weights, part, starts[low], marks, mark + 1, place, low)
            new = _cost(costs, weights, room.moved, starts[low], marks, mark + 2, place, low)
            if new < old:
                part[:] = room.moved
            if new < np.inf:
                continue
        if len(part) >= 2 * _SHORTEST_PART:
            parts += [(low, (low + high) // 2), ((low + high) // 2, high)]
    return sequence
