"""A few jobs that alone prove a bound: the reason why no better schedule exists."""

import numpy as np

from ..arrays import Jobs
from ..compiler import warm_up
from ..problem import NEVER, Ints, Problem
from ..tools.core import tightest_first
from ..windows import Clock, advance_deadlines
from .trials import MOST_ITEMS, Trials, shrink

MAX_NAMED = 12
_CANDIDATES = (4, 16, 128)
_EFFORT_A_TRIAL = 500_000
_EFFORT = 60_000_000


def bottleneck(problem: Problem, bound: int) -> Ints | None:
    """At most `MAX_NAMED` jobs that cannot beat `bound`, even alone and with idle time."""
    if bound in (0, NEVER):
        return None
    warm_up()
    trials = Trials(_EFFORT_A_TRIAL, _EFFORT if problem.plant is None else 3 * _EFFORT)
    core = few_jobs(problem, bound - 1, trials, _CANDIDATES, MAX_NAMED)
    return core if core is not None and len(core) <= MAX_NAMED else None


def few_jobs(
    problem: Problem, target: int, trials: Trials, sizes: tuple[int, ...], most: int = MOST_ITEMS
) -> Ints | None:
    """Jobs that alone miss a target even with idle time, sought among so many of the tightest."""

    def miss(jobs: list[int]) -> bool:
        return bool(jobs) and trials.reachable(problem.relaxed_to(np.array(jobs)), target) is False

    if problem.plant is None:
        order = tightest_first(Jobs.of(problem))
        job = order[0]
        if problem.release[job] + problem.duration[job] + problem.tail[job] > target:
            return order[:1].copy()
    else:
        windows = Clock(problem).windows(target, with_ways=False)
        advance_deadlines(windows, True)
        order = np.argsort(windows.deadline - windows.duration - windows.release, kind="stable")
    for size in sorted({min(size, len(order)) for size in sizes}):
        if miss(core := order[:size].tolist()):
            return np.sort(shrink(core, miss, most))
    return None
