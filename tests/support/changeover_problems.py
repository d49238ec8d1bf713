"""Changeovers that break the triangle inequality, on more jobs than the plants' oracle can take."""

from functools import cache
from itertools import permutations

import numpy as np

from noidle.solver.problem import NEVER, NO_PRECEDENCE, Changeovers, PlantRules, Problem


def changeover_problem(chance, n):
    """Often the first family is near all others, so that a best schedule keeps returning to it."""
    number, has_hub = chance.randint(2, 4), chance.random() < 0.5
    table = np.array([chance.choices([0, 1, 2, 5, 9, 14], k=number) for _ in range(number + 1)])
    if has_hub:
        number, table = 4, np.array([chance.choices(range(5, 15), k=4) for _ in range(5)])
        table[0], table[:, 0] = chance.choices(range(3), k=4), chance.choices(range(3), k=5)
    np.fill_diagonal(table, 0)
    family = np.array(
        [*range(number), *chance.choices(range(1 if has_hub else number), k=n - number)]
    )
    release, tail = (
        [chance.randint(0, (3 if has_hub else 9) * n) * chance.randint(0, 1) for _ in family]
        for _ in "rq"
    )
    never, opens, closes = np.full(n, NEVER), np.array([0]), np.array([40 * n])
    changeovers = Changeovers(family, table)
    rules = PlantRules(never, never, NO_PRECEDENCE, opens, closes, changeovers=changeovers)
    duration = [chance.randint(1, 9) for _ in family]
    return Problem(*np.array([release, duration, tail]), plant=rules)


def optimum_by_permutations(problem, allow_idle):
    orders = every_order(len(problem))
    family, duration = problem.changeovers.family[orders], problem.duration[orders]
    before = np.column_stack([np.full(len(orders), -1), family[:, :-1]])
    ends = (problem.changeovers.times[before, family] + duration).cumsum(axis=1)
    delay = np.maximum.accumulate((problem.release[orders] + duration - ends).clip(0), axis=1)
    ends += delay if allow_idle else delay[:, -1:]
    return int((ends + problem.tail[orders]).max(axis=1).min())


@cache
def every_order(n):
    return np.array(list(permutations(range(n))))
