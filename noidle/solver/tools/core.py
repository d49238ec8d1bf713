"""The core bound: the optimum of the most constrained jobs alone, with idle time allowed.

Leaving jobs out of a schedule leaves gaps in it, so only that relaxation bounds the whole.
"""

import numpy as np

from ..arrays import Jobs, value_of
from ..incumbent import Incumbent, Tool
from ..paper.schrage import mschrage
from ..paper.transform import transformed
from ..problem import Ints, Problem
from ..state import Standing
from .dichotomy import dichotomy


def tightest_first(jobs: Jobs) -> Ints:
    """The jobs by falling release + duration + tail."""
    return np.argsort(-(jobs.r + jobs.p + jobs.q), kind="stable")


def core_incumbent(core: Problem, floor: int) -> Incumbent:
    """An incumbent for some jobs alone, which closes as soon as their optimum is at most `floor`.

    Its bound is thus either a true one, or at most the floor.
    """
    jobs = Jobs.of(core)
    sequence = mschrage(jobs, True)
    value = value_of(jobs, sequence, True)
    return Incumbent(core, True, Standing(sequence, value, min(floor, value)))


def core_bound(incumbent: Incumbent) -> Tool:
    """Raise the bound with cores of growing size."""
    jobs = transformed(incumbent.jobs, incumbent.allow_idle, incumbent.jobs.r.argsort())
    order = tightest_first(jobs)
    problem = Problem(*jobs)
    size = 4
    while size < len(order):
        core = core_incumbent(problem.take(order[:size]), incumbent.bound)
        core.enough = lambda value: min(value, incumbent.target + 1)
        core.quantum = incumbent.quantum
        for effort in dichotomy(core):
            incumbent.prove(core.bound)
            incumbent.nodes += core.nodes
            core.nodes, core.quantum = 0, incumbent.quantum
            yield effort
        yield 50_000 + 300 * size
        size *= 2
