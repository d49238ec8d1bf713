"""The choice of passes, and the estimate of the search done that follows from their sizes."""

import pytest

from noidle.solver.layers.choice import History, Limits, Pass, after, fraction_done, next_pass

FURNACE = Limits(bound=1000, target=1200, jobs=80, changeovers=True, workers=1, capacity=400 << 20)


def test_a_pass_that_was_too_large_is_followed_by_one_well_below_it():
    history = History(size=40_000_000, spent=1, sizes=[[999, 300_000]], backwards=False)
    history = after(history, Pass(1200, False), "too large", [7_000_000], 0)
    while (chosen := next_pass(history, FURNACE)[1]).width:
        history = after(history, chosen, "dropped", [chosen.width], 0)
    assert 1000 <= chosen.target <= 1100


def test_the_last_possible_pass_is_half_done_in_the_middle_of_even_layers():
    limits = FURNACE._replace(bound=1200)
    assert fraction_done(History(), Pass(1200, False, marks=0.5), [500] * 20, limits) == 0.5


def test_a_pass_that_may_find_a_schedule_leaves_room_for_another():
    history = History(profile=[10, 30, 40])
    assert fraction_done(history, Pass(1200, False), [100, 300], FURNACE) == pytest.approx(1 / 4)
