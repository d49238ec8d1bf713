"""A few jobs that alone prove a bound: the reason why no better schedule exists."""

import numpy as np

from ..arrays import Jobs
from ..compiler import warm_up
from ..problem import Ints, Problem
from .core import core_incumbent, tightest_first
from .dichotomy import decide_by_dichotomy

MAX_NAMED = 12
_CANDIDATES = (4, 16, 128)
_EFFORT_A_TEST = 500_000
_MAX_TESTS = 120


def bottleneck(problem: Problem, bound: int) -> Ints | None:
    """At most `MAX_NAMED` jobs that cannot beat `bound`, even alone and with idle time."""
    warm_up()
    order = tightest_first(Jobs.of(problem))
    cores = (order[:size] for size in _CANDIDATES)
    core = next((core for core in cores if _proves(problem.take(core), bound)), None)
    if core is None:
        return None
    tests, stride = 0, len(core)
    while stride > 1:
        stride //= 2
        for end in range(len(core), 0, -stride):
            smaller = np.concatenate([core[: max(0, end - stride)], core[end:]])
            tests += 1
            if tests <= _MAX_TESTS and len(smaller) and _proves(problem.take(smaller), bound):
                core = smaller
    return np.sort(core) if len(core) <= MAX_NAMED else None


def _proves(core: Problem, bound: int) -> bool:
    if bound == 0:
        return False
    incumbent = core_incumbent(core, bound - 1)
    incumbent.quantum = _EFFORT_A_TEST
    spent = 0
    for effort in decide_by_dichotomy(incumbent, bound - 1):
        spent += effort
        if spent >= _EFFORT_A_TEST:
            break
    return incumbent.bound >= bound
