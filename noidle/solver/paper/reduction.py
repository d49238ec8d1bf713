"""Rounding, merging and expanding: Theorem 3 of the paper, and steps (i) and (iii) of NI-PTAS.

With a grid δ and m the longest merged job, m ≤ δ and OPT(I₂) ≤ OPT(I) + m, and a sequence worth v
on I₂ expands to less than v + 2δ on I. So the user's ε needs 3δ ≤ ε × the base of the gap.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Jobs, ints
from ..compiler import kernel
from ..problem import MAX_HORIZON, Ints, Problem
from ..state import SearchSpace
from ..stopping import exact_epsilon


@dataclass(frozen=True, eq=False)
class Reduction:
    """The instance I₂. Its job k stands for `members[first[k]:first[k + 1]]`."""

    problem: Problem
    space: SearchSpace
    members: Ints
    first: Ints

    def expand(self, sequence: Ints) -> Ints:
        """The sequence of the original jobs."""
        sizes = np.diff(self.first)[sequence]
        shift = self.first[sequence] - (np.cumsum(sizes) - sizes)
        places: Ints = np.repeat(shift, sizes) + np.arange(len(self.members))
        return self.members[places]


def coarsest_grid(problem: Problem, epsilon: float, bound: int) -> int:
    """The largest grid that keeps the guarantee, given a lower bound."""
    numerator, denominator = exact_epsilon(epsilon)
    base = bound if problem.gap_base is None else problem.gap_base
    return min(max(1, numerator * base // (3 * denominator)), MAX_HORIZON)


@kernel
def _group(jobs: Jobs, grid: int, first: Ints) -> int:
    """Fill `first` for jobs sorted by class, and return the number of groups.

    A group of small jobs (p ≤ δ/2) with one release and tail grows until it passes δ/2.
    """
    r, p, q = jobs
    groups = work = 0
    for job in range(len(p)):
        same_class = job > 0 and r[job] == r[job - 1] and q[job] == q[job - 1]
        if not (grid > 1 and same_class and 2 * work <= grid and 2 * p[job] <= grid):
            first[groups] = job
            groups += 1
            work = 0
        work += p[job]
    first[groups] = len(p)
    return groups


def reduce(problem: Problem, grid: int) -> Reduction:
    """Round releases and tails down to the grid, and merge the small jobs of each class."""
    release, tail = problem.release // grid * grid, problem.tail // grid * grid
    members = np.lexsort((problem.duration, tail, release))
    rounded = Problem(release, problem.duration, tail).take(members)
    first = ints(len(problem) + 1)
    first = first[: _group(Jobs.of(rounded), grid, first) + 1]
    heads = first[:-1]
    duration = np.add.reduceat(rounded.duration, heads)
    longest_merged = int(duration[np.diff(first) > 1].max(initial=0))
    reduced = Problem(rounded.release[heads], duration, rounded.tail[heads])
    return Reduction(reduced, SearchSpace(grid, len(heads), longest_merged), members, first)
