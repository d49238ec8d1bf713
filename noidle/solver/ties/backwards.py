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
from .costs import Costs, Penalties, cost_of

_SHORTEST_PART = 8
_MOST_PASSES = 3


class _Room(NamedTuple):
    """`may_end` and `is_on_time` are sorted by when jobs become so, going back from the end.

    `waiting` counts each job's successors that have no place yet.
    """

    may_end: Ints
    is_on_time: Ints
    latest_first: Ints
    longest: Heap
    on_time: Heap
    moved: Ints
    waiting: Ints


@routine
def _top(heap: Heap, size: int, done: Ints, mark: int) -> int:
    """Drop the jobs that have their place from the top of a heap, and return its size."""
    while size and done[heap.job[0]] == mark:
        pop(heap, size)
        size -= 1
    return size


@routine
def _offer(
    costs: Costs, room: _Room, job: int, time: int, longest: int, on_time: int
) -> tuple[int, int]:
    """Put a job into the heaps that it qualifies for at this time, and return their sizes."""
    release, duration, deadline = costs.windows[:3]
    if room.waiting[job] or deadline[job] < time:
        return longest, on_time
    if costs.on_time[job] >= time:
        push(room.on_time, on_time, release[job], job)
        return longest, on_time + 1
    push(room.longest, longest, duration[job], job)
    return longest + 1, on_time


@kernel
def _reorder(costs: Costs, room: _Room, time: int, margin: int, done: Ints, mark: int) -> bool:
    """Fill `moved` backwards from `time`. A job within `margin` of its release cannot wait."""
    release, duration, deadline = costs.windows[:3]
    (first, earlier), count = costs.predecessors, len(room.moved)
    for job in room.may_end:
        room.waiting[job], done[job] = 0, -mark
    for job in room.may_end:
        for other in earlier[first[job] : first[job + 1]]:
            room.waiting[other] += 1
    allowed = punctual = urgent = longest = on_time = 0
    for place in range(count - 1, -1, -1):
        while allowed < count and deadline[room.may_end[allowed]] >= time:
            longest, on_time = _offer(costs, room, room.may_end[allowed], time, longest, on_time)
            allowed += 1
        while punctual < count and costs.on_time[room.is_on_time[punctual]] >= time:
            longest, on_time = _offer(
                costs, room, room.is_on_time[punctual], time, longest, on_time
            )
            punctual += 1
        while done[room.latest_first[urgent]] == mark:
            urgent += 1
        longest = _top(room.longest, longest, done, mark)
        on_time = _top(room.on_time, on_time, done, mark)
        if not (longest or on_time):
            return False
        job = room.latest_first[urgent]
        if (
            time - duration[job] - release[job] > margin
            or deadline[job] < time
            or room.waiting[job]
        ):
            job = room.on_time.job[0] if on_time else room.longest.job[0]
        time -= duration[job]
        if time < release[job]:
            return False
        room.moved[place], done[job] = job, mark
        for other in earlier[first[job] : first[job + 1]]:
            room.waiting[other] -= 1
            if done[other] == -mark:
                longest, on_time = _offer(costs, room, other, time, longest, on_time)
    return True


@kernel
def _cost(costs: Costs, penalties: Penalties, part: Ints, time: int) -> float:
    """Of jobs that run without a break from `time`."""
    cost = 0.0
    for job in part:
        time += costs.windows.duration[job]
        cost += cost_of(costs, penalties, job, time)
    return cost


def reorder_backwards(costs: Costs, penalties: Penalties, sequence: Ints, timing: Timing) -> Ints:
    """A sequence that costs no more. A part that cannot be reordered is tried again in halves."""
    release, duration, deadline = costs.windows[:3]
    sequence, n = sequence.copy(), len(sequence)
    starts = timing.end - duration[sequence]
    pinned = (deadline - release == duration)[sequence]
    apart = (starts[1:] != timing.end[:-1]) | pinned[1:] | pinned[:-1]
    breaks = np.concatenate([[0], np.flatnonzero(apart) + 1, [n]])
    long = np.flatnonzero(np.diff(breaks) >= _SHORTEST_PART)
    parts = deque(zip(breaks[long].tolist(), breaks[long + 1].tolist(), strict=True))
    done, waiting, mark, budget = ints(n), ints(n), 0, _MOST_PASSES * n + 20_000
    while parts and budget > 0:
        low, high = parts.popleft()
        part, mark = sequence[low:high], mark + 1
        budget -= len(part) + 200
        orders = (
            part[np.argsort(-key[part], kind="stable")]
            for key in (deadline, costs.on_time, release)
        )
        # A job is offered when it may end, when it is on time, and when its successors are placed.
        heaps = Heap.of_size(3 * len(part)), Heap.of_size(3 * len(part))
        room = _Room._make((*orders, *heaps, ints(len(part)), waiting))
        if _reorder(costs, room, timing.end[high - 1], 2 * duration[part].max(), done, mark):
            if _cost(costs, penalties, room.moved, starts[low]) < _cost(
                costs, penalties, part, starts[low]
            ):
                part[:] = room.moved
        elif len(part) >= 2 * _SHORTEST_PART:
            parts += [(low, (low + high) // 2), ((low + high) // 2, high)]
    return sequence
