"""Certificates that are made do verify, and none is made for a false bound."""

import numpy as np
import pytest

import noidle
from noidle.generate import generate
from noidle.prover import certify as certifying
from noidle.prover.cases import HasSchedule, refute
from noidle.prover.certify import certify
from noidle.solver.problem import NEVER
from noidle.verifier.windows import windows_below
from tests.support.certificates import in_ticks, paper_optima, plant_optima, rejection
from tests.support.oracle import rows_of

pytestmark = pytest.mark.usefixtures("kernels")
either_way = pytest.mark.parametrize("allow_idle", [False, True], ids=["no-idle", "idle"])


@either_way
def test_every_small_optimum_is_certified_and_nothing_above_it(allow_idle):
    for instance, best in paper_optima(allow_idle):
        steps = certify(instance, best, allow_idle)["steps"]
        assert rejection(instance, best, allow_idle, steps) is None, list(instance)
        assert certify(instance, best + 1, allow_idle) is None, list(instance)


@either_way
def test_a_plants_windows_lose_no_schedule(allow_idle):
    for instance, best in plant_optima(allow_idle):
        for bound in (best + 1, NEVER) if best != NEVER else ():
            windows = windows_below(instance, in_ticks(instance, bound), allow_idle)
            assert (windows.release + windows.duration <= windows.deadline).all()
            with pytest.raises(HasSchedule):
                refute(windows, instance.precedence, 10**9)


def test_with_idle_time_and_no_changeovers_every_plant_is_certified():
    """Nothing is loosened there, but for a job of no duration that must start in open time."""
    rules = set()
    for instance, best in plant_optima(True):
        if instance.changeovers is None and instance.ticks["duration"].all():
            steps = certify(instance, best, True)["steps"]
            assert rejection(instance, in_ticks(instance, best), True, steps) is None
            rules |= {step["rule"] for step in steps}
    assert rules >= {"overload", "precedence", "after", "before"}


def test_a_few_jobs_prove_the_bound_of_a_large_instance():
    problem = generate("random", 20_000, seed=1, spread=25)
    result = noidle.solve(np.column_stack([problem.release, problem.duration, problem.tail]))
    assert len(result.certificate["steps"]) < 20


def test_weights_prove_the_optimum_of_appointments():
    rows = rows_of(generate("appointments", 18, seed=1, pins=5))
    result = noidle.solve(rows, epsilon=0)
    assert [step["rule"] for step in result.certificate["steps"]] == ["weights"]
    assert noidle.check(rows, result).optimal


def test_weights_prove_that_jobs_do_not_fit_their_shifts():
    """A shift of 100 holds two of these jobs at most, so ten shifts hold only 20 of the 21."""
    jobs = [{"duration": 34 + k, "hard_deadline": 1009} for k in range(21)]
    machine = {"closed": [[101 * k - 1, 101 * k] for k in range(1, 10)]}
    result = noidle.solve(jobs, machine=machine)
    assert result.certificate["steps"][0]["pins"] == [start for start, _ in machine["closed"]]
    assert "infeasible, verified" in noidle.check(jobs, result, machine=machine).summary


def test_a_certificate_is_made_only_when_it_is_read(monkeypatch):
    made = []
    monkeypatch.setattr(certifying, "certify", lambda *given: made.append(given))
    result = noidle.solve([(0, 1, 10), (10, 1, 0)], on_progress=lambda state: state.to_dict())
    result.to_dict(schedule=False), result.export("csv")
    assert not made
    result.to_dict(), result.export("json")
    assert len(made) == 1
