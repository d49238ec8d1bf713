"""Schrage's rule and its critical path (section 2.2 of the paper), and MSchrage (Theorem 1)."""

import numpy as np

from ..arrays import Heap, Jobs, ints, pop, push
from ..compiler import kernel
from ..problem import Ints
from .transform import transform


@kernel
def schrage(jobs: Jobs, by_release: Ints, heap: Heap, sequence: Ints) -> None:
    """Fill `sequence`: whenever the machine is free, the released job with the largest tail."""
    r, p, q = jobs
    n = len(p)
    time = released = 0
    for done in range(n):
        if released == done:
            time = max(time, r[by_release[released]])
        while released < n and r[by_release[released]] <= time:
            job = by_release[released]
            push(heap, released - done, q[job], job)
            released += 1
        sequence[done] = heap.job[0]
        time += p[heap.job[0]]
        pop(heap, released - done)


@kernel
def interference(jobs: Jobs, sequence: Ints) -> tuple[int, int]:
    """The positions of the interference job b and the critical job c of a Schrage sequence.

    b is -1 if there is none, and then the sequence is optimal for these releases and tails.
    """
    r, p, q = jobs
    time = block = critical = critical_block = 0
    value = -1
    for position in range(len(sequence)):
        job = sequence[position]
        if r[job] > time:
            time, block = r[job], position
        time += p[job]
        if time + q[job] >= value:
            value, critical, critical_block = time + q[job], position, block
    for position in range(critical - 1, critical_block - 1, -1):
        if q[sequence[position]] < q[sequence[critical]]:
            return position, critical
    return -1, critical


def mschrage(jobs: Jobs, allow_idle: bool, by_release: Ints | None = None) -> Ints:
    """TRANSFORM, then Schrage's rule, in O(n log n). With idle time allowed, the rule alone.

    The jobs are first laid out by release, which halves the time at a million of them. Of equal
    tails the earliest release therefore goes first.
    """
    if by_release is None:
        by_release = jobs.r.argsort(kind="stable")
    jobs = Jobs(jobs.r[by_release], jobs.p[by_release], jobs.q[by_release])
    in_order = np.arange(len(by_release))
    if not allow_idle:
        transform(jobs.r, jobs.p, in_order)
    sequence = ints(len(by_release))
    schrage(jobs, in_order, Heap.of_size(len(sequence)), sequence)
    return by_release[sequence]
