"""A single pass of edge finding, for a caller that must know what each pass deduced."""

from ..arrays import Jobs
from ..compiler import kernel
from ..problem import NEVER, Ints
from ..tools.tightening import Tree, find_edges


@kernel
def edge_pass(jobs: Jobs, by_release: Ints, by_tail: Ints, tree: Tree, target: int) -> int:
    """Raise releases and return -1, or return a tail such that the jobs with it are overloaded."""
    if find_edges(jobs, by_release, by_tail, tree, target) < 0:
        for i in range(len(by_tail)):
            if tree.end[tree.leaf[by_tail[i]]] > -NEVER:
                return int(jobs.q[by_tail[i]])
    return -1
