"""Narrows the jobs' windows to what a schedule worth a target or less can use.

Edge finding raises the release of a job that must follow a whole set of others.
If a set and one more job cannot all end by the set's latest deadline, that job comes last. Vilím's
Θ-Λ tree finds all such jobs in O(n log n). Its leaves are the jobs by rising release. A leaf is in
the set (white), a candidate (grey) or empty.
"""

from typing import NamedTuple

from ..arrays import Jobs, copy, ints, resort
from ..compiler import kernel, routine
from ..paper.transform import transform
from ..problem import NEVER, NO_PRECEDENCE, Ints, Precedence

MAX_PASSES = 12
"""Windows can go on shrinking by a tick a pass; stopping early only leaves them wider."""


class Tree(NamedTuple):
    """For each node, the work and the earliest end of its white jobs, and with one grey job too."""

    work: Ints
    end: Ints
    grey_work: Ints
    grey_end: Ints
    leaf: Ints
    raised: Ints

    @classmethod
    def of_size(cls, n: int) -> "Tree":
        nodes = 2 << (n - 1).bit_length()
        return cls(ints(nodes), ints(nodes), ints(nodes), ints(nodes), ints(n), ints(n))


@routine
def _combine(tree: Tree, node: int) -> None:
    work, end, grey_work, grey_end, _, _ = tree
    left, right = 2 * node, 2 * node + 1
    work[node] = work[left] + work[right]
    end[node] = max(end[right], end[left] + work[right])
    grey_work[node] = max(grey_work[left] + work[right], work[left] + grey_work[right])
    grey_end[node] = max(
        grey_end[right], max(end[left] + grey_work[right], grey_end[left] + work[right])
    )


@routine
def _refresh_above(tree: Tree, node: int) -> None:
    while node > 1:
        node >>= 1
        _combine(tree, node)


@routine
def _culprit(tree: Tree) -> int:
    """The grey leaf that makes the root's grey end later than its end."""
    work, end, grey_work, grey_end, _, _ = tree
    node, by_end = 1, True
    while 2 * node < len(work):
        left, right = 2 * node, 2 * node + 1
        if not by_end:
            node = left if grey_work[node] == grey_work[left] + work[right] else right
        elif grey_end[node] == grey_end[right]:
            node = right
        elif grey_end[node] == end[left] + grey_work[right]:
            node, by_end = right, False
        else:
            node = left
    return node


@routine
def find_edges(jobs: Jobs, by_release: Ints, by_tail: Ints, tree: Tree, target: int) -> int:
    """Raise releases as every schedule worth `target` or less allows.

    Returns how many were raised, or -1 if some set cannot meet the target even with preemption.
    """
    r, p, q = jobs
    work, end, grey_work, grey_end, leaf, raised = tree
    n, first = len(p), len(work) // 2
    for i in range(first):
        node = first + i
        work[node], end[node] = 0, -NEVER
        if i < n:
            job = by_release[i]
            leaf[job], work[node], end[node] = node, p[job], r[job] + p[job]
        grey_work[node], grey_end[node] = work[node], end[node]
    for node in range(first - 1, 0, -1):
        _combine(tree, node)
    copy(r, raised)
    changes = 0
    for i in range(n):
        last = by_tail[i]
        deadline = target - q[last]
        if end[1] > deadline:
            return -1
        while grey_end[1] > deadline:
            node = _culprit(tree)
            job = by_release[node - first]
            if end[1] > raised[job]:
                raised[job] = end[1]
                changes += 1
            grey_work[node], grey_end[node] = 0, -NEVER
            _refresh_above(tree, node)
        work[leaf[last]], end[leaf[last]] = 0, -NEVER
        _refresh_above(tree, leaf[last])
    copy(raised, r)
    return changes


class Tightening(NamedTuple):
    """Releases and tails that may be raised, and the jobs sorted by each."""

    jobs: Jobs
    by_release: Ints
    by_tail: Ints
    tree: Tree
    precedence: Precedence

    @classmethod
    def of(cls, jobs: Jobs, precedence: Precedence = NO_PRECEDENCE) -> "Tightening":
        by_release, by_tail = (key.argsort(kind="stable") for key in (jobs.r, jobs.q))
        return cls(jobs.adjustable(), by_release, by_tail, Tree.of_size(len(jobs.p)), precedence)


def pass_effort(n: int) -> int:
    """The effort of one pass of `tighten`."""
    return n * (10 + 6 * n.bit_length())


@routine
def _follow_precedence(jobs: Jobs, precedence: Precedence) -> None:
    r, p, q = jobs
    earlier, later = precedence
    for pair in range(len(later)):
        r[later[pair]] = max(r[later[pair]], r[earlier[pair]] + p[earlier[pair]])
    for pair in range(len(later) - 1, -1, -1):
        q[earlier[pair]] = max(q[earlier[pair]], q[later[pair]] + p[later[pair]])


@kernel
def tighten(windows: Tightening, target: int, allow_idle: bool) -> tuple[bool, int]:
    """Apply precedence, TRANSFORM and edge finding to releases and tails, until neither moves.

    Returns whether the target may still be reachable, and the passes made. If it may, both orders
    are sorted and both TRANSFORMs hold.
    """
    jobs, by_release, by_tail, tree, precedence = windows
    r, p, q = jobs
    passes = quiet = 0
    while True:
        _follow_precedence(jobs, precedence)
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
