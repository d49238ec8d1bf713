"""The times and the value of a given order, under a plant's rules."""

import random
from itertools import permutations

import numpy as np

from noidle.solver.problem import NEVER
from tests.support.plant_cases import cases_of
from tests.support.plant_oracle import Job, Plant, crowded_plants, plants, with_changeovers


def test_every_order_gets_its_least_value_and_times_that_reach_it(allow_idle):
    chance, feasible = random.Random(0), 0
    some = *plants(50, 4, seed=1), *crowded_plants(15, 4, seed=1)
    for case in cases_of([*some, *with_changeovers(some[::2])], allow_idle):
        for order in permutations(range(len(case.problem))):
            sequence, value = np.array(order), case.value(order)
            assert case.timer.value(sequence) == value, (case, order)
            if value == NEVER:
                continue
            feasible += 1
            assert case.timer.value(sequence, value + 1) == value, (case, order)
            assert case.timer.value(sequence, value) in (value, NEVER), (case, order)
            assert case.timer.times(sequence, value - 1) is None, (case, order)
            for target in (value, value + chance.randint(1, 9)):
                starts, ends = case.timer.times(sequence, target)
                schedule = list(zip(order, starts.tolist(), ends.tolist(), strict=True))
                assert case.as_value(case.oracle.value(schedule)) <= target, (case, order)
    assert feasible > 150


def test_a_late_release_opens_the_next_period_if_moving_the_stretch_would_cost_more():
    plant = Plant((Job(2, tail=20), Job(1, release=8)), closed=((10, 12),))
    (case,) = cases_of([plant], allow_idle=False)
    assert case.timer.value(np.arange(2)) == 22
    assert case.timer.times(np.arange(2), 22)[0].tolist() == [0, 12]
    assert case.timer.times(np.arange(2), 28)[0].tolist() == [6, 8]
