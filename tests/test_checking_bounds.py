"""What `noidle.check` says of a result's bound."""

import io
import json
from datetime import datetime, timedelta
from decimal import Decimal

import pytest

import noidle

pytestmark = pytest.mark.usefixtures("kernels")

# A cannot start before 9 unless the machine may pause, so the optimum is 20, and else 11.
JOBS = [{"id": "A", "duration": 1, "tail": 10}, {"id": "B", "release": 10, "duration": 1}]
CLASH = [{"duration": 3, "hard_deadline": 4}, {"duration": 2, "release": 1, "hard_deadline": 4}]
DAY, MINUTE = datetime(2027, 3, 15, 6), timedelta(minutes=1)
ROWS = [(0, 27, 78), (140, 7, 67), (14, 36, 54), (133, 76, 5)]


@pytest.fixture
def result():
    return noidle.solve(JOBS, epsilon=0).to_dict()


@pytest.mark.parametrize("allow_idle", [False, True])
@pytest.mark.parametrize(
    "job",
    [
        lambda r, p, q: (r, p, q),
        lambda r, p, q: (r / 10, p / 10, q / 10),
        lambda r, p, q: {"release": Decimal(r) / 8, "duration": p, "due": Decimal(-q) / 100},
        lambda r, p, q: {"release": r, "duration": p, "due": None if q == 5 else 99 - q},
        lambda r, p, q: (r * MINUTE, p * MINUTE, q * MINUTE),
        lambda r, p, q: (DAY + r * MINUTE, p * MINUTE, q * MINUTE),
        lambda r, p, q: {
            "release": DAY + r * MINUTE,
            "duration": f"{p} s",
            "due": DAY - q * MINUTE,
        },
    ],
    ids=["whole", "floats", "decimals", "some-due", "clock", "dates", "seconds"],
)
def test_an_optimum_is_verified_in_any_terms(job, allow_idle):
    jobs = [job(*row) for row in ROWS]
    result = noidle.solve(jobs, epsilon=0, allow_idle=allow_idle)
    verdict = noidle.check(jobs, result, allow_idle=allow_idle)
    assert (verdict.faults, verdict.optimal, verdict.lower_bound) == ([], True, result.objective)
    assert "optimal, verified" in verdict.summary


def test_a_result_may_be_a_dict_a_path_its_bytes_or_an_open_file(result, tmp_path):
    (path := tmp_path / "result.json").write_text(text := json.dumps(result))
    for form in (result, path, text.encode(), io.StringIO(text)):
        assert noidle.check(JOBS, form).optimal
    with pytest.raises(noidle.InputError, match="JSON cannot"):
        noidle.check(JOBS, {"schedule": object()})


def test_a_verified_bound_below_the_objective_is_not_called_optimal(result):
    verdict = noidle.check(JOBS, result | {"schedule": ["B", "A"], "objective": 22})
    assert (verdict.valid, verdict.verified, verdict.optimal) == (True, True, False)
    assert "The lower bound of 20 is verified" in verdict.summary


def test_a_bound_without_a_certificate_rests_on_the_search(result):
    del result["certificate"]
    verdict = noidle.check(JOBS, result)
    assert (verdict.valid, verdict.verified, verdict.optimal) == (True, False, False)
    assert "The lower bound of 20 rests on the search" in verdict.summary
    assert "bound" not in noidle.check(JOBS, ["A", "B"]).summary


WORSE = {"schedule": ["B", "A"], "objective": 22}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (WORSE | {"lower_bound": 22}, "does not prove the lower bound of 22"),
        (WORSE | {"lower_bound": 20.5}, "does not prove the lower bound of 20.5"),
        ({"lower_bound": 21}, "its own schedule beats the lower bound of 21"),
        ({"lower_bound": None}, "a certificate, but no lower_bound"),
        ({"certificate": "trust me"}, "not an object with a list of steps"),
        ({"certificate": {"version": 2, "steps": []}}, "its version is not 1"),
        ({"options": {"allow_idle": True}}, "here the machine may pause"),
        ({"stop_reason": "infeasible"}, "and yet it has one"),
        ({"stop_reason": "infeasible", "schedule": []}, "does not prove that no schedule exists"),
    ],
)
def test_tampering_is_rejected(result, change, cause):
    verdict = noidle.check(JOBS, result | change)
    assert (verdict.valid, verdict.verified, verdict.optimal) == (False, False, False)
    assert cause in verdict.faults[0]
    assert "rejected" in verdict.summary


def test_a_proof_without_idle_time_does_not_hold_with_it(result):
    assert "the machine may pause" in noidle.check(JOBS, result, allow_idle=True).faults[0]


def test_an_infeasible_result_is_verified():
    result = noidle.solve(CLASH).to_dict()
    verdict = noidle.check(CLASH, result)
    assert (verdict.valid, verdict.infeasible, verdict.verified) == (True, True, True)
    assert "infeasible, verified" in verdict.summary
    assert "rests on the search" in noidle.check(CLASH, result | {"certificate": None}).summary
    assert not noidle.check([CLASH[0], CLASH[1] | {"hard_deadline": 5}], result).valid


def test_a_certificate_may_be_longer_than_one_value_of_json(result):
    steps = result["certificate"]["steps"]
    steps[:0] = [steps[0] | {"note": "x" * 1000}] * 600
    assert noidle.check(JOBS, result).optimal
