"""The bounds and tools for changeovers, each alone against brute force."""

import random
from functools import partial
from itertools import islice

import numpy as np
import pytest

from noidle.solver import problem as problem_module
from noidle.solver.plant import outlook, passes, prices
from noidle.solver.plant.beam import Ranking
from noidle.solver.problem import NEVER, Changeovers
from noidle.solver.timing import Timer
from tests.support.oracle import run_out
from tests.support.plant_cases import changeover_cases


def wide(timer, target):
    """Narrowing would settle most of these plants, and hide a wrong rule."""
    windows = timer.clock.windows(target)
    return windows if (windows.release + windows.duration <= windows.deadline).all() else None


@pytest.mark.parametrize("grid", ["fine", "coarse"])
def test_what_is_left_of_any_schedule_can_earn_its_prices(grid, allow_idle, monkeypatch):
    monkeypatch.setattr(prices, "_SETTLING_EFFORT", 1_500_000)
    if grid == "coarse":
        monkeypatch.setattr(prices, "_MOST_CELLS", 100)
        monkeypatch.setattr(prices, "_LEAST_STEPS_A_JOB", 1)
    refuted = checked = 0
    for case in changeover_cases(allow_idle):
        for target in case.targets():
            if (windows := wide(case.timer, target)) is None:
                continue
            earnings = prices.Pricing().settled_earnings(windows)
            if earnings is None:
                assert target < case.optimum, (case, target)
                refuted += 1
                continue
            if not len(earnings.most):
                continue
            most = earnings.most.reshape(-1, earnings.steps).T
            for done, job, _, end in case.steps_within(target):
                now = int(windows.periods.open_time(np.array(end))) + earnings.shift
                left = np.delete(earnings.price, list(done)).sum()
                assert most[now // earnings.grid, windows.families.of_job[job]] >= left, case
                checked += 1
    assert checked > 300
    assert refuted > (10 if grid == "fine" else 0)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("priced", [False, True])
def test_a_wide_pass_decides_and_a_narrow_one_is_never_wrong(
    backwards, priced, allow_idle, monkeypatch
):
    monkeypatch.setattr(passes, "narrowed", wide)
    monkeypatch.setattr(outlook, "_MOST_FAMILIES_FOR_TOURS", 10 * priced)
    monkeypatch.setattr(passes, "_TABLE_EFFORT", NEVER)
    refuted = 0
    for case in changeover_cases(allow_idle):
        pricing = prices.Pricing()
        if priced and (windows := wide(case.timer, case.optimum)):
            run_out(pricing.tune(windows, 1_500_000))
        for target in case.targets():
            for width in (1, 200):
                incumbent = case.blank_incumbent()
                one_way = passes._Passes(incumbent, pricing, allow_idle, backwards)
                run_out(one_way.run(target, width, Ranking(0.0, 0.1, 1e-3)))
                case.assert_sound(incumbent)
            assert backwards or not incumbent.undecided(target), (case, target)
            refuted += incumbent.bound > target
    assert refuted > 50


@pytest.mark.parametrize(
    "tool",
    [
        passes.following,
        passes.refuting,
        partial(passes.descending, backwards=False),
        partial(passes.descending, backwards=True),
    ],
)
def test_the_tools_are_sound(tool, allow_idle):
    raised = 0
    for case in changeover_cases(allow_idle)[::2]:
        incumbent = case.blank_incumbent()
        run_out(islice(tool(incumbent, prices.Pricing(), seed=len(case.problem)), 40))
        case.assert_sound(incumbent)
        raised += incumbent.bound == case.optimum
    assert raised > 5


def test_tuning_alone_raises_the_bound_and_never_too_far(allow_idle, monkeypatch):
    monkeypatch.setattr(passes, "narrowed", wide)
    raised = 0
    for case in changeover_cases(allow_idle)[::2]:
        incumbent = case.blank_incumbent()
        run_out(passes.tuning(incumbent, prices.Pricing()))
        case.assert_sound(incumbent)
        raised += incumbent.bound < NEVER and wide(case.timer, incumbent.bound - 1) is not None
    assert raised > 3


def test_jobs_alone_are_never_worse_off_than_among_the_others(allow_idle):
    """Though another job may be a short cut between two of them."""
    chance, shortened = random.Random(0), 0
    for case in changeover_cases(allow_idle):
        n = len(case.problem)
        for _ in range(4 * (case.optimum < NEVER)):
            order = [job for job, _, _ in case.oracle.some_schedule(chance)]
            jobs = np.array([job for job in order if chance.random() < 0.6] or order)
            alone = case.problem.relaxed_to(jobs)
            assert Timer(alone, True).value(np.arange(len(jobs))) <= case.value(order), case
            exact = case.problem.take(jobs).changeovers.times
            shortened += len(jobs) < n and (alone.changeovers.times < exact).any()
    assert shortened > 10


@pytest.mark.parametrize("most_families", [1, 300])
def test_no_detour_beats_a_shortest_way(most_families, monkeypatch):
    monkeypatch.setattr(problem_module, "_MOST_FAMILIES_FOR_WAYS", most_families)
    chance = np.random.default_rng(0)
    for _ in range(200):
        times = chance.choice([0, 1, 2, 30], (6, 5)) * (1 - np.eye(6, 5, dtype=int))
        exact, duration = Changeovers(np.arange(7) % 5, times), chance.integers(0, 3, 7)
        ways, sequence = exact.shortest_ways(duration), chance.permutation(7)
        starts = np.cumsum(exact.before(sequence) + duration[sequence]) - duration[sequence]
        assert (ways.times[-1, exact.family[sequence]] <= starts).all()
        after_first = starts[1:] - starts[0] - duration[sequence[0]]
        families = exact.family[sequence]
        assert (ways.times[families[0], families[1:]] <= after_first).all()


@pytest.mark.parametrize("longest", [85, 86, 255, 21_845, 21_846, 2**31, 2**57])
def test_shortest_ways_are_exact_at_the_limits_of_each_type_of_number(longest):
    """From the first family to the third, the way through the second saves one tick."""
    half = longest // 2
    times = np.full((4, 3), longest) * (1 - np.eye(4, 3, dtype=int))
    times[0, 1], times[1, 2] = half, longest - half - 2
    ways = Changeovers(np.arange(3), times).shortest_ways(np.array([longest - 1, 1, longest - 1]))
    times[0, 2] -= 1
    assert ways.times.tolist() == times.tolist()
