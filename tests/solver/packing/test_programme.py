"""The knapsacks' bound, the linear programme and diving."""

import random
from itertools import islice

import numpy as np
import pytest

from noidle.generate import generate
from noidle.solver.arrays import Jobs
from noidle.solver.incumbent import to_the_end
from noidle.solver.packing import diving, sections, weighing
from noidle.solver.packing.knapsack import weigh
from noidle.solver.packing.programme import FITS, Programme
from noidle.solver.packing.weighing import decide_by_weighing
from noidle.solver.packing.weights import refuting_weights
from tests.support.oracle import (
    assert_sound,
    optimum,
    pinned_problems,
    poor_incumbent,
    problem_of,
    rows_of,
    run_out,
    small_problems,
)
from tests.support.packing import between_pins, gaps_at

LAYOUTS = {
    "along the pins": {},
    "gap by gap": {"_MOST_PAIRS_OF_TIMES": 0},
    "on a grid": {"_MOST_CELLS_A_TABLE": 100, "_COARSEST_GRID": 0.01},
}


@pytest.fixture(params=LAYOUTS)
def _layout(request, monkeypatch):
    for name, value in LAYOUTS[request.param].items():
        monkeypatch.setattr(sections, name, value)


@pytest.mark.usefixtures("_layout")
def test_no_weights_refute_a_value_that_a_schedule_reaches(allow_idle):
    chance, tight = np.random.default_rng(0), 0
    for index, problem in enumerate([*pinned_problems(200), *small_problems(100)]):
        gaps = gaps_at(problem, optimum(problem, allow_idle) + index % 3, allow_idle)
        if (programme := gaps and Programme.of(gaps, 0)) is None:
            continue
        layout, sack, kinds = programme.layout.sections, programme.sack, programme.kinds
        costs = np.ones(len(sack.left) - kinds)
        for trial in range(8):
            noise = chance.integers(-9 * layout.exact, 10, kinds)
            sack.weight[:] = trial % 2 * 20 * layout.duration + noise
            held = weigh(layout, sack, costs, programme.columns, 0 * programme.basis.price)[0]
            assert sack.weight @ sack.left[:kinds] <= held, rows_of(problem)
            tight += sack.weight @ sack.left[:kinds] == held
    assert tight > 20


@pytest.mark.usefixtures("_layout")
def test_the_programme_decides_rightly_on_both_sides_of_the_optimum(allow_idle):
    refuted = 0
    for problem in pinned_problems(150):
        best = optimum(problem, allow_idle)
        for value in (best - 2, best - 1, best):
            incumbent = poor_incumbent(problem, allow_idle)
            if incumbent.undecided(value) and gaps_at(problem, value, allow_idle):
                run_out(islice(decide_by_weighing(incumbent, value, random.Random(0)), 60))
                assert_sound(problem, allow_idle, incumbent)
                refuted += incumbent.bound > value
    assert refuted > 0


def test_weights_that_need_no_tightening_refute_only_what_is_out_of_reach(allow_idle):
    refuted = 0
    for problem in pinned_problems(150):
        best = optimum(problem, allow_idle)
        assert refuting_weights(Jobs.of(problem), best, allow_idle, 10**7) is None
        refuted += refuting_weights(Jobs.of(problem), best - 1, allow_idle, 10**7) is not None
    assert refuted > 30


def test_weights_see_that_no_gap_holds_three_jobs_though_their_time_would_do():
    problem, value = between_pins([34] * 41, [100] * 20)
    weights = refuting_weights(Jobs.of(problem), value, True, 10**7)
    assert weights.weight.sum() > 20 * 2 * weights.weight.max()


def test_weights_follow_pins_that_can_move():
    # Gaps hold 200 or 300, so every second pin must give way by 30.
    problem, value = between_pins([100] * 50, [230, 270] * 10)
    assert refuting_weights(Jobs.of(problem), value + 29, False, 10**8)
    assert not refuting_weights(Jobs.of(problem), value + 30, False, 10**8)


def triplets(count, seed, windows):
    """Gaps of unequal length that three jobs each fill exactly, some only near their own gap."""
    chance = random.Random(seed)
    hidden = [[chance.randint(250, 500) for _ in range(3)] for _ in range(count)]
    problem, value = between_pins([p for gap in hidden for p in gap], list(map(sum, hidden)))
    rows = list(rows_of(problem))
    opens = [0, *(release + 1 for release, _, _ in rows[3 * count :]), value + 1]
    for job in range(0, 3 * count if windows else 0, 2):
        first, last = max(0, job // 3 - 4), min(count, job // 3 + 5)
        rows[job] = opens[first], rows[job][1], value + 1 - opens[last]
    return problem_of(rows), value


@pytest.mark.parametrize("windows", [False, True])
def test_diving_alone_fills_unequal_gaps_exactly(windows, allow_idle, monkeypatch):
    swap_until = weighing.swap_until
    monkeypatch.setattr(weighing, "swap_until", lambda *given: swap_until(*given[:4], 0))
    for seed in range(3):
        problem, value = triplets(15, seed, windows)
        incumbent = poor_incumbent(problem, allow_idle)
        incumbent.bound = value
        run_out(decide_by_weighing(incumbent, value, random.Random(seed)))
        assert incumbent.value == value


def test_diving_in_order_alone_reaches_the_optimum_between_pins_that_move(allow_idle, monkeypatch):
    swap_until = weighing.swap_until
    monkeypatch.setattr(weighing, "swap_until", lambda *given: swap_until(*given[:4], 0))
    for seed in range(4):
        problem = generate("twins", 45, pins=14, seed=seed)
        incumbent = poor_incumbent(problem, allow_idle)
        incumbent.bound = int(problem.duration.sum())
        run_out(weighing.weighing(incumbent, seed))
        assert int(problem.duration.sum()) + 1 < incumbent.bound == incumbent.value


def test_the_basis_still_adds_up_after_fillings_are_taken_out_and_columns_dropped():
    problem, value = triplets(30, 0, windows=False)
    programme = Programme.of(gaps_at(problem, value, True), 0)
    assert to_the_end(programme.solve(further=200)) == FITS
    run_out(islice(diving._dive(programme, fixed := [], random.Random(0)), 200))
    assert to_the_end(programme.solve()) == FITS
    first, row, times = programme.columns[:3]
    used = np.zeros(len(programme.sack.left))
    for column, amount in zip(programme.basis.held, programme.basis.amount, strict=True):
        entries = slice(first[column], first[column + 1])
        used[row[entries]] += amount * times[entries]
    assert fixed
    assert programme.basis.amount.min() > -1e-4
    assert used == pytest.approx(programme.sack.left, abs=1e-4)
