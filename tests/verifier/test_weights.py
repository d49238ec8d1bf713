"""The rule of weights, against brute force and on cases that are worked by hand."""

import random

import pytest

import noidle
from noidle.verifier.windows import windows_below
from tests.support.certificates import rejection
from tests.support.oracle import optimum, pinned_problems, rows_of


def weighed(pins, weights, grid=1):
    lists = {"pins": pins, "jobs": list(weights), "weights": list(weights.values())}
    return [{"rule": "weights", **lists, "grid": grid}]


def shifts(durations, length):
    """Two shifts, with one closed tick between them."""
    jobs = [{"duration": each, "hard_deadline": 2 * length + 1} for each in durations]
    return noidle.read(jobs, machine={"closed": [[length, length + 1]]})


def test_three_jobs_of_over_half_a_shift_do_not_fit_two_shifts():
    each = dict.fromkeys("123", 1)
    assert rejection(shifts([6, 6, 6], 10), None, False, weighed([10], each)) is None
    assert rejection(shifts([6, 6, 6], 10), None, False, weighed([10], each, 3)) is None
    # On a grid of 4 each job is 1 long, and a shift 2.
    assert "hold a weight of 4" in rejection(
        shifts([6] * 3, 10), None, False, weighed([10], each, 4)
    )
    assert "weigh only 3" in rejection(shifts([6, 6, 4], 10), None, False, weighed([10], each))


def test_without_idle_time_a_gap_must_be_filled_exactly():
    """No jobs add up to the 3 ticks between the two fixed ones."""
    fixed = [{"duration": 1, "fixed_start": start} for start in (4, 8)]
    instance, proof = (
        noidle.read([*fixed, {"duration": 2}, {"duration": 2}]),
        weighed(["1", "2"], {}),
    )
    assert rejection(instance, None, False, proof) is None
    assert rejection(instance, None, True, proof)


def test_a_pin_that_can_move_cannot_lengthen_both_of_its_gaps():
    """It starts at 4, 5 or 6, so its gaps add up to 10, and only one of them can reach 6."""
    jobs = [{"duration": each, "hard_deadline": 11} for each in (6, 2, 2)]
    pin = {"release": 5, "duration": 1, "hard_deadline": 7}
    proof = weighed(["4"], {"1": 6, "2": 2, "3": 2})
    assert "hold a weight of 10" in rejection(noidle.read([*jobs, pin]), None, True, proof)
    jobs = [{"duration": each, "hard_deadline": 11} for each in (7, 1, 2)]
    assert rejection(noidle.read([*jobs, pin]), None, True, weighed(["4"], {"1": 1})) is None


@pytest.mark.parametrize("allow_idle", [False, True], ids=["no-idle", "idle"])
def test_random_weights_refute_only_what_has_no_schedule(allow_idle):
    chance, proven = random.Random(3), 0
    for problem in pinned_problems(60, 7, seed=3):
        instance, best = noidle.read(rows_of(problem)), optimum(problem, allow_idle)
        windows = windows_below(instance, best + 1, allow_idle)
        tight = (windows.deadline - windows.duration - windows.release).argsort()
        for _ in range(10):
            pins = sorted(tight[: chance.randint(0, 3)], key=lambda job: windows.release[job])
            scale = chance.randint(0, 2)
            weights = {
                instance.ids[job]: scale * int(problem.duration[job]) + chance.randint(-1, 1)
                for job in range(len(problem))
                if job not in pins
            }
            proof = weighed([instance.ids[job] for job in pins], weights, chance.choice([1, 1, 3]))
            assert rejection(instance, best + 1, allow_idle, proof), (rows_of(problem), proof)
            proven += rejection(instance, best, allow_idle, proof) is None
    assert proven > 100


@pytest.mark.parametrize(
    ("proof", "cause"),
    [
        (weighed([10], {"1": 1}, 0), "its grid is below 1"),
        (weighed([10, 10], {"1": 1}), "a pin is named twice"),
        (weighed(["1"], {"1": 1}), "or has a weight"),
        (weighed(["1", "2"], {"3": 1}), "its pins could run in another order"),
        (weighed([10], {"1": 2**61}), "its weights are too large"),
    ],
)
def test_unsound_weights_are_rejected(proof, cause):
    assert cause in rejection(shifts([6, 6, 4], 10), None, False, proof)


def test_a_table_that_is_too_large_is_never_made():
    instance, proof = shifts([6 * 10**12 + 1] * 3, 10**13), weighed([10**13], {"1": 1})
    assert "too large to check" in rejection(instance, None, False, proof)
