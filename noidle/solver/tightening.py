"""Narrows the jobs' windows to what a schedule worth a target or less can use."""

from typing import NamedTuple

from .compiler import kernel
from .edge_finding import Tree, find_edges
from .jobs import Jobs
from .problem import Ints
from .sorting import resort
from .transform import transform

MAX_PASSES = 12
"""Windows can go on shrinking by a tick a pass; stopping early only leaves them wider."""


class Windows(NamedTuple):
    """Releases and tails that may be raised, and the jobs sorted by each."""

    jobs: Jobs
    by_release: Ints
    by_tail: Ints
    tree: Tree

    @classmethod
    def of(cls, jobs: Jobs) -> "Windows":
        by_release, by_tail = (key.argsort(kind="stable") for key in (jobs.r, jobs.q))
        return cls(jobs.adjustable(), by_release, by_tail, Tree.of_size(len(jobs.p)))


def pass_effort(n: int) -> int:
    """The effort of one pass of `tighten`."""
    return n * (10 + 6 * n.bit_length())


@kernel
def tighten(windows: Windows, target: int, allow_idle: bool) -> tuple[bool, int]:
    """Apply TRANSFORM and edge finding to releases and tails in turn, until neither moves.

    Returns whether the target may still be reachable, and the passes made. If it may, both orders
    are sorted and both TRANSFORMs hold.
    """
    jobs, by_release, by_tail, tree = windows
    r, p, q = jobs
    passes = quiet = 0
    while True:
        resort(by_release, r, tree.leaf)
        resort(by_tail, q, tree.leaf)
        if not allow_idle:
            transform(r, p, by_release)
            transform(q, p, by_tail)
        if quiet == 2 or passes == MAX_PASSES:
            return True, passes
        if passes % 2 == 0:
            changes = find_edges(jobs, by_release, by_tail, tree, target)
        else:
            changes = find_edges(Jobs(q, p, r), by_tail, by_release, tree, target)
        passes += 1
        if changes < 0:
            return False, passes
        quiet = 0 if changes else quiet + 1
