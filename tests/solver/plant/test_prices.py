"""The table of earnings with jobs that last many steps, and the descent that tunes its prices."""

from functools import cache
from itertools import permutations

import numpy as np
import pytest

from noidle.solver.arrays import ints
from noidle.solver.plant import prices
from noidle.solver.plant.dilation import Descent
from noidle.solver.plant.price_table import GridJobs, Table, best_way, fill_table
from noidle.solver.problem import NEVER, NO_PRECEDENCE, Changeovers, PlantRules, Problem
from noidle.solver.timing import Timer
from tests.support.plant_oracle import ROUND


def timers(count, jobs, tick=1):
    """Changeovers break the triangle inequality, and a job may be far shorter than the others."""
    chance = np.random.default_rng(list(f"{ROUND} {jobs} {tick}".encode()))

    def times(low, high, size):
        return chance.integers(low * tick, high * tick, size)

    for _ in range(count):
        number = chance.integers(2, jobs + 1)
        table = times(0, 25, (number + 1, number)) * chance.choice(
            [0, 1, 1, 4], (number + 1, number)
        )
        np.fill_diagonal(table, 0)
        duration = times(chance.integers(2, 40), 60, jobs)
        duration[0] //= chance.choice([1, 1, 30])
        family = chance.permutation(
            np.append(np.arange(number), chance.integers(0, 2, jobs))[:jobs]
        )
        never, end = np.full(jobs, NEVER), np.array([300 * jobs * tick])
        changeovers = Changeovers(family, table)
        rules = PlantRules(never, never, NO_PRECEDENCE, ints(1), end, changeovers=changeovers)
        release = times(0, 30 * jobs, jobs) * chance.integers(0, 2, jobs)
        yield Timer(Problem(release, duration, times(0, 30 * jobs, jobs), plant=rules), True)


def earned_by_recursion(jobs, price):
    number = len(jobs.opens)

    @cache
    def most(now, family, last):
        best = 0
        for job, (release, duration, deadline, own) in enumerate(zip(*jobs[1:5], strict=True)):
            end = max(release, now + jobs.ways[family * number + own]) + duration
            swaps = own == family and job <= last and release <= now - jobs.duration[last]
            if end <= deadline and not swaps:
                best = max(best, price[jobs.job[job]] + most(end, own, job))
        return best

    return most


def test_the_table_holds_what_a_plain_recursion_earns():
    chance, long_blocks = np.random.default_rng(0), 0
    for timer in timers(40, 7):
        windows = timer.clock.windows(timer.value(np.argsort(-timer.problem.tail)))
        grid, shift = int(chance.integers(1, 4)), int(windows.families.sure_changeovers().max())
        jobs = GridJobs.of(windows, grid, shift, 2)
        table, number = Table.of(jobs), windows.families.number
        fill_table(jobs, table, chance.integers(0, 900, 7))  # It must leave no trace.
        fill_table(jobs, table, price := chance.integers(0, 90, 7))
        most, done = earned_by_recursion(jobs, price), ints(7)
        assert best_way(jobs, table, shift // grid, done) == most(shift // grid, number, -1)
        assert done @ price == most(shift // grid, number, -1)
        long_blocks += jobs.block >= 8
    assert long_blocks > 5


@pytest.mark.parametrize("tick", [1, 10**14])
def test_every_best_schedule_can_earn_its_prices_from_each_job_on(tick, monkeypatch):
    monkeypatch.setattr(prices, "_SETTLING_EFFORT", 6_000_000)
    refuted = 0
    for timer in timers(25, 5, tick):
        orders = [np.array(order) for order in permutations(range(5))]
        values = [timer.value(order) for order in orders]
        optimum, pricing, problem = min(values), prices.Pricing(), timer.problem
        earnings = pricing.settled_earnings(timer.clock.windows(optimum))
        assert earnings is not None
        for order in (
            order for order, value in zip(orders, values, strict=True) if value == optimum
        ):
            steps = (timer.times(order, optimum)[1] + earnings.shift) // earnings.grid
            left = earnings.price.sum() - earnings.price[order].cumsum()
            if len(earnings.most):
                at = problem.changeovers.family[order] * earnings.steps + steps
                assert (earnings.most[at] >= left).all()
        if (target := optimum - 10 * tick) >= (
            problem.release + problem.duration + problem.tail
        ).max():
            refuted += pricing.settled_earnings(timer.clock.windows(target)) is None
    assert refuted > 5


def test_only_nearby_targets_share_their_prices():
    (timer,) = timers(1, 5)
    by_target = prices.PricesByTarget(timer.problem)
    target = timer.value(np.arange(5))
    first = by_target.at(target)
    first.settled_earnings(timer.clock.windows(target))
    far = by_target.at(target + 1000)
    assert (first.settled, far.settled) == (True, False)
    assert by_target.at(target - 1) is first
    assert by_target.at(target + 999) is far


def test_the_descent_finds_the_bottom_of_a_narrow_valley_with_kinks():
    weights, bottom = 3.0 ** np.arange(8), np.arange(8.0)
    descent = Descent(np.full(8, -0.5), 1.0, np.eye(8))
    while True:
        descent.move(weights * np.sign(descent.point - bottom))
        if descent.has_ended(1e-3):
            break
    assert abs(descent.point - bottom).max() < 0.05
