"""The preemptive lower bound: equation (8) of the paper for the best set of jobs."""

from ..arrays import Heap, Jobs, ints, pop, push
from ..compiler import kernel
from ..problem import Ints
from .transform import transformed


@kernel
def preemptive_value(jobs: Jobs, by_release: Ints, heap: Heap, left: Ints) -> int:
    """The value of Schrage's rule when a release may interrupt a job.

    It equals the largest min r + Σp + min q over all sets of jobs. `left` is room for the work
    that each job has left.
    """
    r, p, q = jobs
    n = len(p)
    time = value = released = size = 0
    while released < n or size > 0:
        if size == 0:
            time = r[by_release[released]]
        while released < n and r[by_release[released]] <= time:
            job = by_release[released]
            left[job] = p[job]
            push(heap, size, q[job], job)
            released += 1
            size += 1
        job = heap.job[0]
        if released < n and time + left[job] > r[by_release[released]]:
            left[job] -= r[by_release[released]] - time
            time = r[by_release[released]]
        else:
            time += left[job]
            value = max(value, time + heap.key[0])
            pop(heap, size)
            size -= 1
    return value


def preemptive_bound(jobs: Jobs, allow_idle: bool, by_release: Ints) -> int:
    """A lower bound on every schedule: the preemptive value after both TRANSFORMs."""
    jobs = transformed(jobs, allow_idle, by_release)
    n = len(jobs.p)
    return preemptive_value(jobs, by_release, Heap.of_size(n), ints(n))
