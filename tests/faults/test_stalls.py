"""Faults that kill nothing, and so could leave the service alive but standing still."""

import os
import signal

import pytest

from tests.support.instances import TIGHT
from tests.support.servers import gone, until

from . import outages
from .checks import assert_no_worker_went_deaf, assert_solved, events, fault_of
from .poisoned import hang_next_slice
from .trace import Trace, catch

pytestmark = pytest.mark.parametrize("shared_rig", ["sqlite"], indirect=True)


def wait_until_hints_are_taken(rig):
    with rig.broker.client() as client:
        until(
            lambda: sum(c["cmd"] == "brpop" for c in client.client_list()) == len(rig.workers),
            what="every worker to wait for hints",
        )


def test_new_runs_are_solved_while_the_broker_refuses_writes(rig):
    for outage, words in {outages.broker_replica: "replica", outages.broker_full: "memory"}.items():
        with outage(rig):
            assert words in fault_of(rig, "broker")
            assert_solved(rig, [rig.submit(TIGHT)])
    assert [worker.popen.poll() for worker in rig.workers] == [None, None]
    assert not any("DeprecationWarning" in worker.log for worker in rig.workers)
    wait_until_hints_are_taken(rig)
    assert rig.http.get("/readyz").status_code == 200


def test_without_a_broker_a_worker_starts_works_replaces_its_process_and_stops_cleanly(rig):
    with outages.broker_down(rig):
        rig.workers[0].kill()
        rig.repair()
        victims = rig.pool()
        for victim in victims:
            victim.kill()
        until(lambda: len(set(rig.pool()) - set(victims)) == 2, what="new processes")
        trace = catch(rig, lease_seconds=600)
        worker = rig.worker_of(trace.holder)
        os.killpg(worker.pid, signal.SIGTERM)
        rig.thaw()
        assert worker.wait() == 0
        assert trace.held.token not in [row.token for row in trace.rows()]
        rig.workers.remove(worker)
    survivors = rig.pool()
    trace.finish()
    wait_until_hints_are_taken(rig)
    assert rig.pool() == survivors


def test_a_frozen_process_is_replaced_and_a_hung_solver_cannot_hold_up_a_stop(rig):
    frozen, hung = rig.pool()
    stays, stops = rig.worker_of(frozen), rig.worker_of(hung)
    rig.freeze_between_transactions()
    rig.thaw(but=[frozen])
    request = hang_next_slice(rig.folder)
    trace = Trace(rig)
    until(lambda: not request.exists(), what="the solver to hang")
    assert stops.stop() == 0
    until(lambda: gone(frozen), 120, what="the frozen process to be killed")
    trace.finish()
    for worker in (stays, stops):
        assert any("has been silent" in event["message"] for event in events(worker.log))
    assert_no_worker_went_deaf(rig.repair())


def test_readiness_metrics_and_notices_answer_while_writers_wait_for_a_lock(rig):
    trace = catch(rig)
    with outages.database_down(rig):
        rig.thaw()
        assert "has it locked" in fault_of(rig, "database")
        assert "noidle_database_up 1.0" in rig.http.get("/metrics").text
        until(lambda: "is locked" in (rig.get(trace.run)["notice"] or ""), what="the true notice")
    until(lambda: rig.http.get("/readyz").status_code == 200)
    trace.finish()
