"""The arrays that kernels work on: the jobs, a heap of them, and keeping them sorted."""

from typing import NamedTuple

import numpy as np

from .compiler import kernel, routine
from .problem import Ints, Problem


class Jobs(NamedTuple):
    """Releases, durations and tails."""

    r: Ints
    p: Ints
    q: Ints

    @classmethod
    def of(cls, problem: Problem) -> "Jobs":
        """The problem's own arrays, which a kernel must not change."""
        return cls(problem.release, problem.duration, problem.tail)

    def adjustable(self) -> "Jobs":
        """A copy whose releases and tails may be raised."""
        return Jobs(self.r.copy(), self.p, self.q.copy())


def ints(size: int) -> Ints:
    """Zeroed room for a kernel."""
    return np.zeros(size, np.int64)


@routine
def copy(source: Ints, into: Ints) -> None:
    for i in range(len(source)):
        into[i] = source[i]


@routine
def scramble(value: int, factor: int, addend: int) -> int:
    """`value * factor + addend`, wrapped to 64 bits. numba assumes that signed sums never wrap."""
    return int(np.int64(np.uint64(value) * np.uint64(factor) + np.uint64(addend)))


@kernel
def value_of(jobs: Jobs, sequence: Ints, allow_idle: bool) -> int:
    """The largest end + tail when the sequence starts as early as it can.

    `delay` is the time not spent working so far. Without idle time all of it comes before the
    first job, so every job suffers its final amount.
    """
    r, p, q = jobs
    delay = worked = reach = value = 0
    for i in range(len(sequence)):
        job = sequence[i]
        delay = max(delay, r[job] - worked)
        worked += p[job]
        reach = max(reach, worked + q[job])
        value = max(value, delay + worked + q[job])
    return value if allow_idle else delay + reach


class Heap(NamedTuple):
    """A binary heap of jobs, largest key first and the lowest job number on a tie.

    Keys stand beside their jobs, so that sifting does not chase them through memory.
    """

    key: Ints
    job: Ints

    @classmethod
    def of_size(cls, size: int) -> "Heap":
        return cls(ints(size), ints(size))


@routine
def push(heap: Heap, size: int, key: int, job: int) -> None:
    """Add a job to a heap that holds `size` jobs."""
    keys, jobs = heap
    hole = size
    while hole > 0:
        parent = (hole - 1) >> 1
        if keys[parent] > key or (keys[parent] == key and jobs[parent] < job):
            break
        keys[hole], jobs[hole] = keys[parent], jobs[parent]
        hole = parent
    keys[hole], jobs[hole] = key, job


@routine
def pop(heap: Heap, size: int) -> None:
    """Remove `heap.job[0]` from a heap that holds `size` jobs.

    The hole sinks to a leaf and the last job rises from there: half the comparisons of sifting
    that job down, and none that the processor must guess.
    """
    keys, jobs = heap
    last = size - 1
    hole, child = 0, 1
    while child + 1 < last:
        left, right = keys[child], keys[child + 1]
        if left == right:
            child += jobs[child + 1] < jobs[child]
        else:
            child += right > left
        keys[hole], jobs[hole] = keys[child], jobs[child]
        hole, child = child, 2 * child + 1
    if child < last:
        keys[hole], jobs[hole] = keys[child], jobs[child]
        hole = child
    push(heap, hole, keys[last], jobs[last])


_RUN = 16


@routine
def resort(order: Ints, key: Ints, spare: Ints) -> None:
    """Sort `order` by rising key: O(n) when few keys have changed, and O(n log n) always."""
    n = len(order)
    for i in range(1, n):
        job, hole = order[i], i
        while hole % _RUN and key[order[hole - 1]] > key[job]:
            order[hole] = order[hole - 1]
            hole -= 1
        order[hole] = job
    width = _RUN
    while width < n:
        for middle in range(width, n, 2 * width):
            if key[order[middle - 1]] > key[order[middle]]:
                _merge(order, key, spare, middle - width, middle, min(middle + width, n))
        width *= 2


@routine
def _merge(order: Ints, key: Ints, spare: Ints, low: int, middle: int, high: int) -> None:
    while key[order[low]] <= key[order[middle]]:
        low += 1
    for i in range(low, middle):
        spare[i] = order[i]
    left, right, out = low, middle, low
    while left < middle:
        if right < high and key[order[right]] < key[spare[left]]:
            order[out] = order[right]
            right += 1
        else:
            order[out] = spare[left]
            left += 1
        out += 1
