"""Small instances with their true optimum, and the verifier's answer as a plain value."""

from functools import cache

import noidle
from noidle.solver.problem import NEVER
from noidle.verifier.limits import Rejected
from noidle.verifier.steps import verify
from tests.support.oracle import optimum, pinned_problems, rows_of, small_problems
from tests.support.plant_cases import cases, read


@cache
def paper_optima(allow_idle):
    problems = [*small_problems(80, 7, seed=5), *pinned_problems(30, 7, seed=5)]
    return [(noidle.read(rows_of(each)), optimum(each, allow_idle)) for each in problems]


@cache
def plant_optima(allow_idle):
    """In the solver's terms: NEVER stands for no schedule."""
    return [(read(case.plant), case.optimum) for case in cases(allow_idle)]


def in_ticks(instance, bound):
    return None if bound == NEVER else bound - instance.objective.offset


def rejection(instance, bound, allow_idle, steps):
    """Why the steps do not prove a bound in ticks, or None if they do."""
    try:
        verify(instance, bound, allow_idle, {"version": 1, "steps": steps})
    except Rejected as cause:
        return str(cause)
    return None
