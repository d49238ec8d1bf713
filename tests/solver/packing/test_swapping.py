"""Best fit and the swaps, which find schedules between pins."""

import random
from itertools import accumulate, islice

import numpy as np
import pytest

import noidle
from noidle.solver.incumbent import to_the_end
from noidle.solver.packing import swaps
from noidle.solver.packing.best_fit import best_fit
from noidle.solver.packing.swapping import swapping_at_the_bound, swapping_downwards
from noidle.solver.packing.swaps import OVERRUN, Swaps, swap_on
from tests.support.oracle import (
    assert_sound,
    optimum,
    pinned_problems,
    poor_incumbent,
    problem_of,
    run_out,
    small_problems,
    true_value,
)
from tests.support.packing import between_pins, windows_of


def test_best_fit_needs_no_more_gaps_than_the_textbook_rule():
    chance = random.Random(0)
    for _ in range(40):
        durations, loads = [chance.randint(10, 70) for _ in range(60)], []
        for duration in sorted(durations, reverse=True):
            fullest = max((load for load in loads if load + duration <= 100), default=None)
            loads.append(duration + (0 if fullest is None else loads.pop(loads.index(fullest))))
        problem, value = between_pins(durations, [100] * len(loads))
        windows = windows_of(problem, value, True)
        assert true_value(problem, to_the_end(best_fit(windows, windows.pins())), True) == value


def test_cold_swaps_never_add_to_the_overrun_and_none_means_that_the_value_is_reached(allow_idle):
    reached = 0
    for seed, problem in enumerate([*pinned_problems(100), *small_problems(100)]):
        value = optimum(problem, allow_idle)
        windows = windows_of(problem, value, allow_idle)
        state = Swaps.of(windows, np.arange(len(problem)), 0, seed)
        state.temperature[0] = 0
        for _ in range(200):
            before = state.registers[OVERRUN]
            swap_on(windows, state, 0.0, 1)
            assert state.registers[OVERRUN] <= before
        if not state.registers[OVERRUN]:
            assert true_value(problem, state.best, allow_idle) == value
            reached += 1
    assert reached > 100


def test_the_start_moves_later_when_only_that_lets_the_jobs_meet_the_pin():
    # The first three jobs take 179, and no set takes the 180 until the pin.
    problem = problem_of([*((0, p, 0) for p in (56, 59, 64, 64, 66, 89)), (180, 1, 219)])
    windows = windows_of(problem, 400, False)
    state = Swaps.of(windows, np.arange(7), 0, seed=1)
    swap_on(windows, state, 0.01, 1_000_000)
    assert (state.registers[OVERRUN], state.earliest[0]) == (0, 1)


def test_swapping_downwards_finds_nearly_all_small_optima(allow_idle):
    reached = 0
    for problem in pinned_problems(40):
        incumbent = poor_incumbent(problem, allow_idle)
        incumbent.bound = optimum(problem, allow_idle)
        run_out(islice(swapping_downwards(incumbent, seed=0), 300))
        assert_sound(problem, allow_idle, incumbent)
        reached += incumbent.closed
    assert reached >= 38


@pytest.mark.parametrize("jobs", [200, swaps._MOST_PLACES + 100])
def test_swapping_at_the_bound_finds_a_plan_that_was_hidden_among_narrow_windows(jobs):
    chance = random.Random(jobs)
    durations = [chance.randint(1, 100) for _ in range(jobs)]
    total = sum(durations)
    rows = [
        (max(0, end - p - 10), p, max(0, total - end - 10)) if chance.random() < 0.6 else (0, p, 0)
        for p, end in zip(durations, accumulate(durations), strict=True)
    ]
    chance.shuffle(rows)
    incumbent = poor_incumbent(problem_of(rows), False)
    incumbent.bound = total
    run_out(islice(swapping_at_the_bound(incumbent, seed=0), 500))
    assert incumbent.value == total


def test_more_than_a_thousand_jobs_are_packed_into_shifts_that_they_fill_exactly():
    chance, jobs, closed, time = random.Random(0), [], [], 0
    for _ in range(400):
        durations = [chance.randint(20, 60) for _ in range(3)]
        jobs += [{"duration": p, "release": max(0, time - 2000)} for p in durations]
        closed.append([time + sum(durations), time := time + sum(durations) + 50])
    result = noidle.solve(jobs, machine={"closed": closed}, epsilon=0)
    assert (result.stop_reason, result.objective) == ("optimal", closed[-1][0])
