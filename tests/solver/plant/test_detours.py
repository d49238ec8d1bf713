"""Schedules that pass through one family again and again, as that is the quickest way."""

import random

import noidle
from noidle.options import Options
from noidle.solver import steps
from tests.support.changeover_problems import changeover_problem, optimum_by_permutations
from tests.support.plant_oracle import ROUND


def test_the_work_on_a_detour_is_counted_once():
    """Only a, h, b, h, c and its like need no changeover, and they end with the work."""
    jobs = [{"duration": 5, "family": family} for family in "abchh"]
    changeovers = {"h": dict.fromkeys("abc", 0)} | {family: {"h": 0} for family in "abc"}
    machine = {"changeover": 9, "changeovers": changeovers}
    result = noidle.solve(jobs, machine=machine, epsilon=0)
    assert (result.stop_reason, result.objective) == ("optimal", 25)


def test_runs_prove_the_best_of_all_permutations(allow_idle):
    chance, options = random.Random(ROUND), Options(epsilon=0, allow_idle=allow_idle)
    for _ in range(60):
        problem = changeover_problem(chance, 6)
        standing = steps.solve(problem, options, steps.first_standing(problem, options)).standing
        assert standing.bound == standing.value == optimum_by_permutations(problem, allow_idle)
