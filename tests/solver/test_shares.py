"""A searcher's shares of time, on a clock that the tests give it."""

import random

from noidle.solver.shares import TimeShares
from tests.support.changeover_problems import changeover_problem


def share_of_other_work(shares, seconds):
    """Over so many seconds in which the passes look too large to end the run."""
    other = 0
    for _ in range(turns := 100 * seconds):
        if shares.paying:
            shares.count_other_work(0.01, by_tools=True)
            other += 1
        else:
            shares.count_task(0.01, passes_can_end=False)
    return other / turns


def test_tools_give_way_to_the_passes_until_they_find_a_better_schedule():
    shares = TimeShares(changeover_problem(random.Random(0), 6), 6)
    share_of_other_work(shares, 100)
    assert 0.18 < share_of_other_work(shares, 20) < 0.22
    shares.count_gain()
    assert 0.5 < share_of_other_work(shares, 5) < 0.62
