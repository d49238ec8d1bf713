"""Each tool of the opening alone, so that no other can hide its fault."""

import random
from functools import partial
from itertools import permutations

import numpy as np
import pytest

from noidle.generate import generate
from noidle.solver.arrays import Jobs
from noidle.solver.enumeration.search import decide_by_prefixes
from noidle.solver.incumbent import climb
from noidle.solver.reasons.bottleneck import bottleneck
from noidle.solver.tools.core import core_bound
from noidle.solver.tools.dichotomy import decide_by_dichotomy, dichotomy
from noidle.solver.tools.tightening import Tightening, tighten
from tests.support.oracle import (
    assert_sound,
    optimum,
    pinned_problems,
    poor_incumbent,
    problem_of,
    run_out,
    small_problems,
)

EXACT_TOOLS = {
    "dichotomy": dichotomy,
    "climbing dichotomy": partial(climb, decide=decide_by_dichotomy),
    "climbing prefixes": partial(climb, decide=decide_by_prefixes),
}


@pytest.mark.parametrize("name", EXACT_TOOLS)
def test_an_exact_tool_proves_the_optimum_however_often_it_is_paused(name, allow_idle):
    for index, problem in enumerate([*small_problems(400), *pinned_problems(100)]):
        incumbent = poor_incumbent(problem, allow_idle)
        incumbent.quantum = [1, 100_000][index % 2]
        run_out(EXACT_TOOLS[name](incumbent))
        assert_sound(problem, allow_idle, incumbent)
        assert incumbent.value == incumbent.bound


def test_tightened_windows_keep_every_schedule_that_meets_the_target(allow_idle):
    narrowed = 0
    for problem in small_problems(150, most=6):
        target = optimum(problem, allow_idle) + len(problem) % 3
        windows = Tightening.of(Jobs.of(problem))
        assert tighten(windows, target, allow_idle)[0]
        r, p, q = windows.jobs
        narrowed += (r > problem.release).any()
        for sequence in map(np.array, permutations(range(len(problem)))):
            starts = problem.starts(sequence, allow_idle)
            if (starts + (p + problem.tail)[sequence]).max() <= target:
                assert (starts >= r[sequence]).all()
                assert (starts + (p + q)[sequence]).max() <= target
    assert narrowed > 50


def test_tightening_leaves_both_orders_sorted():
    for seed in range(30):
        problem = generate("windows", 150, seed=seed)
        windows, incumbent = Tightening.of(Jobs.of(problem)), poor_incumbent(problem, False)
        for order in (windows.by_release, windows.by_tail):
            random.Random(seed).shuffle(order)
        assert tighten(windows, incumbent.value, False)[0]
        for order, key in ((windows.by_release, windows.jobs.r), (windows.by_tail, windows.jobs.q)):
            assert sorted(order) == list(range(150))
            assert (np.diff(key[order]) >= 0).all()


def test_the_core_bound_never_passes_the_optimum(allow_idle):
    reached = 0
    for problem in small_problems(400):
        incumbent = poor_incumbent(problem, allow_idle)
        run_out(core_bound(incumbent))
        assert_sound(problem, allow_idle, incumbent)
        reached += incumbent.bound == optimum(problem, allow_idle)
    assert reached > 30


def test_named_jobs_alone_prove_the_bound_and_none_is_spare():
    named = 0
    for problem in small_problems(300):
        bound = optimum(problem, False)
        jobs = bottleneck(problem, bound)
        assert (jobs is not None) == (0 < bound == optimum(problem, True))
        if jobs is not None:
            named += 1
            assert optimum(problem.take(jobs), True) >= bound
            for spare in range(len(jobs) if len(jobs) > 1 else 0):
                assert optimum(problem.take(np.delete(jobs, spare)), True) < bound
    assert named > 100


def test_two_urgent_jobs_are_named_among_many_that_are_not():
    # Each is worth 1020 alone, but one of them must wait 10 for the other.
    problem = problem_of([(0, 1, 0)] * 200 + [(500, 10, 510)] * 2)
    assert bottleneck(problem, 1030).tolist() == [200, 201]
