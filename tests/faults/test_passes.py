"""Faults in the middle of a pass, whose rows are nowhere but in Redis."""

import pytest

from noidle.generate import generate_plant
from tests.support.servers import until

BODY, OPTIMUM = generate_plant("furnace", 36, seed=3) | {"epsilon": 0}, 51

pytestmark = pytest.mark.parametrize("shared_rig", ["sqlite"], indirect=True)


def catch_in_mid_pass(rig):
    """A run with rows in Redis. The pool is left frozen, so it cannot end before `rig.thaw()`."""
    run = rig.submit(BODY)

    def has_rows():
        with rig.broker.client() as client:
            return client.keys(f"noidle:layers:{run['id']}:*:links")

    def caught():
        nonlocal run
        if has_rows():
            rig.freeze_between_transactions()
            if has_rows() and rig.get(run)["status"] == "running":
                return run
            rig.thaw()
        if rig.get(run)["status"] == "finished":
            run = rig.submit(BODY)
        return None

    return until(caught, what="a pass to store rows")


def assert_proven(rig, run):
    *_, last = states = list(rig.polls(run))
    assert all(state["lower_bound"] <= OPTIMUM for state in states)
    assert (last["stop_reason"], last["objective"]) == ("optimal", OPTIMUM), last["error"]


def test_a_run_stays_right_when_redis_is_killed_and_comes_back_empty(rig):
    run = catch_in_mid_pass(rig)
    rig.broker.kill()
    rig.broker.start()
    rig.thaw()
    assert_proven(rig, run)


def test_a_run_stays_right_when_a_worker_is_killed(rig):
    run = catch_in_mid_pass(rig)
    rig.pool()[0].kill()
    rig.thaw()
    assert_proven(rig, run)
