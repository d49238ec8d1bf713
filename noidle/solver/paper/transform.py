"""TRANSFORM (section 2.1 of the paper): no job is released before the machine can start."""

from ..arrays import Jobs
from ..compiler import kernel
from ..problem import Ints


@kernel
def transform(r: Ints, p: Ints, by_release: Ints) -> None:
    """Raise the releases to the least makespan minus the total duration: equation (3).

    Every no-idle schedule keeps its value, and a list schedule has no idle time (Lemma 1).
    `by_release` stays sorted. Given tails in place of releases, this is the mirror image.
    """
    start = worked = 0
    for i in range(len(r)):
        job = by_release[i]
        start = max(start, r[job] - worked)
        worked += p[job]
    for job in range(len(r)):
        r[job] = max(r[job], start)


def transformed(jobs: Jobs, allow_idle: bool, by_release: Ints) -> Jobs:
    """A copy after TRANSFORM and its mirror image, neither of which holds with idle time."""
    result = jobs.adjustable()
    if not allow_idle:
        transform(result.r, result.p, by_release)
        transform(result.q, result.p, result.q.argsort())
    return result
