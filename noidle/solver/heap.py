"""A binary heap of jobs, largest key first and the lowest job number on a tie."""

from typing import NamedTuple

from .compiler import routine
from .jobs import ints
from .problem import Ints


class Heap(NamedTuple):
    """Keys stand beside their jobs, so that sifting does not chase them through memory."""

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
