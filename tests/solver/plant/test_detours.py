"""Schedules that pass through one family again and again, as that is the quickest way."""

import random

import noidle
from noidle.options import Options
from noidle.solver import steps
from tests.support.changeover_problems import changeover_problem, optimum_by_permutations
from tests.support.plant_oracle import ROUND


def test_the_work_on_a_detour_is_counted_once():
    """Jobs of the family h lie between the others, whose direct changeovers are long."""
    rows = [(4, 5, 9), (8, 4, 19), (4, 11, 22), (2, 7, 3), (3, 8, 15), (10, 8, 13)]
    jobs = [
        {"release": release, "duration": duration, "tail": tail, "family": family}
        for (release, duration, tail), family in zip(rows, "abchhh", strict=True)
    ]
    changeovers = {
        "a": {"b": 11, "c": 5, "h": 1},
        "b": {"a": 13, "c": 12, "h": 1},
        "c": {"a": 9, "b": 12, "h": 1},
        "h": {"a": 2, "b": 0, "c": 2},
    }
    result = noidle.solve(jobs, machine={"changeovers": changeovers}, epsilon=0, allow_idle=True)
    assert (result.stop_reason, result.objective) == ("optimal", 55)


def test_runs_prove_the_best_of_all_permutations(allow_idle):
    chance, options = random.Random(ROUND), Options(epsilon=0, allow_idle=allow_idle)
    for _ in range(60):
        problem = changeover_problem(chance, 6)
        standing = steps.solve(problem, options, steps.first_standing(problem, options)).standing
        assert standing.bound == standing.value == optimum_by_permutations(problem, allow_idle)
