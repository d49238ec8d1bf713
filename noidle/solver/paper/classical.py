"""The two rules that the paper cites beside Schrage's and Potts'.

Their ratios hold with idle time allowed. Without it they run on the instance after TRANSFORM, and
no ratio of their own is known.
"""

import numpy as np

from ..incumbent import Incumbent, Tool
from .potts import potts
from .schrage import interference, mschrage
from .transform import transform


def nowicki_smutnicki(incumbent: Incumbent) -> Tool:
    """Ratio 3/2 in O(n log n): Schrage's sequence, or one built around its interference job.

    The jobs with r ≤ q come before that job, by rising release; the rest after it, by falling tail.
    """
    r, p, q = jobs = incumbent.jobs.adjustable()
    by_release = np.argsort(r, kind="stable")
    if not incumbent.allow_idle:
        transform(r, p, by_release)
    sequence = mschrage(jobs, True, by_release)
    incumbent.offer(sequence)
    b, _ = interference(jobs, sequence)
    if b >= 0:
        pivot = sequence[b]
        by_tail = np.argsort(-q, kind="stable")
        before = by_release[(r <= q)[by_release] & (by_release != pivot)]
        after = by_tail[(r > q)[by_tail] & (by_tail != pivot)]
        incumbent.offer(np.concatenate([before, [pivot], after]))
    yield 200 * len(p)


def hall_shmoys(incumbent: Incumbent) -> Tool:
    """Ratio 4/3 in O(n² log n): Potts' algorithm on the problem and on its mirror image.

    When two jobs each take over a third of the total duration, both of their orders are tried.
    """
    p = incumbent.jobs.p
    long = np.flatnonzero(3 * p > p.sum()).tolist()
    orders: list[tuple[int, int] | None] = [None]
    if len(long) == 2:
        orders = [(long[0], long[1]), (long[1], long[0])]
    for precedence in orders:
        yield from potts(incumbent, mirror=False, precedence=precedence)
        yield from potts(incumbent, mirror=True, precedence=precedence)
