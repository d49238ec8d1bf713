"""Faults in mid-run, on both databases. `Trace` holds what is checked after each of them."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from noidle.api.notices import NO_WORKER
from sqlalchemy import text

from tests.support.harness import Cluster
from tests.support.instances import TIGHT, endless, value_of
from tests.support.servers import gone, until

from . import outages
from .backups import copy_of
from .checks import assert_no_worker_went_deaf, assert_refused, assert_solved, events, fault_of
from .poisoned import poison
from .trace import Trace, catch

# A fault of the broker takes the same course on either database.
on_sqlite = pytest.mark.parametrize("shared_rig", ["sqlite"], indirect=True)


def test_killed_pool_processes_are_replaced(rig):
    trace = catch(rig)
    (other,) = set(rig.pool()) - {trace.holder}
    trace.holder.kill()
    other.terminate()
    rig.thaw()
    trace.finish()
    until(lambda: gone(other), what="the process that alone got SIGTERM to end")
    assert_no_worker_went_deaf(rig)
    assert [worker.popen.poll() for worker in rig.workers] == [None, None]


def test_when_all_workers_are_killed_the_run_says_so_and_new_ones_resume_it(rig):
    trace = catch(rig)
    for worker in rig.workers:
        worker.kill()
    used = "SELECT used_seconds FROM runs WHERE id = :id"
    before = rig.sql(used, id=trace.run["id"])
    until(lambda: rig.get(trace.run)["notice"] == NO_WORKER, what="the run to say why it waits")
    until(lambda: not any(row.token for row in trace.rows()), what="the leases to run out")
    assert rig.sql(used, id=trace.run["id"]) == before
    rig.repair()
    trace.finish()


def test_a_killed_worker_takes_its_pool_with_it_and_another_covers_for_it(rig):
    trace = catch(rig)
    rig.worker_of(trace.holder).stop(signal.SIGKILL)
    rig.thaw()
    trace.finish()
    assert gone(trace.holder)


def test_a_worker_frozen_past_its_lease_changes_nothing_when_it_wakes(rig):
    trace = catch(rig)
    sleeper = rig.worker_of(trace.holder)
    (other,) = set(rig.workers) - {sleeper}
    rig.freeze(psutil.Process(sleeper.pid))
    trace.wait(lambda rows: trace.held.token not in [row.token for row in rows], "its expiry")

    # With the other worker still frozen the run is open, so only the token stops the write.
    said = len(sleeper.log)
    rig.thaw(but=other.descendants())
    until(lambda: "dropped work" in sleeper.log[said:], what="the write to be refused")
    event = next(e for e in events(sleeper.log[said:]) if "dropped work" in e["message"])
    assert event.items() >= {"run": trace.run["id"], "chunk": trace.held.id}.items()
    rig.thaw()
    trace.finish()


@pytest.mark.parametrize("terminate", [os.kill, os.killpg])
def test_sigterm_loses_nothing(rig, terminate):
    trace = catch(rig, lease_seconds=600)
    worker = rig.worker_of(trace.holder)
    before, said = trace.rows()[0], len(worker.log)
    terminate(worker.pid, signal.SIGTERM)
    rig.thaw(but=[process for process in rig.frozen if process != trace.holder])
    assert worker.wait() == 0
    after = trace.rows()
    assert after[0].slices > before.slices
    assert trace.held.token not in [row.token for row in after]
    assert not [event for event in events(worker.log[said:]) if event["level"] == "error"]
    rig.thaw()
    trace.finish()


def test_an_api_killed_between_commit_and_publish_loses_neither_run(rig):
    trace = catch(rig)
    with outages.broker_frozen(rig):
        unannounced = rig.submit(TIGHT)
        rig.api.kill()
        rig.broker.kill()  # With it goes a message that was still on its way.
    rig.broker.start()
    rig.thaw()
    ended = "SELECT id FROM runs WHERE id = :id AND status = 'finished'"
    until(lambda: rig.sql(ended, id=unannounced["id"]), what="the workers to find the run")
    rig.repair()
    trace.finish()
    assert_solved(rig, [unannounced])


@on_sqlite
@pytest.mark.parametrize("outage", [outages.broker_down, outages.broker_frozen])
def test_without_the_broker_work_in_hand_goes_on_and_new_runs_are_solved(rig, outage):
    """That a submit does not wait for a frozen broker is in tests/service/test_broker.py."""
    trace = catch(rig)
    with outage(rig):
        rig.thaw()
        trace.finish()
        with ThreadPoolExecutor(4) as clients:
            runs = list(clients.map(rig.submit, [TIGHT] * 8))
        assert {run["status"] for run in runs} == {"queued"}
        assert_refused(rig.http.get("/readyz"))
        assert_solved(rig, runs)
    assert_no_worker_went_deaf(rig)


@on_sqlite
def test_workers_outlast_a_broker_that_drops_again_and_again(rig):
    trace = catch(rig)
    with outages.broker_down(rig):
        rig.thaw()
    outages.drop_broker_repeatedly(rig)
    trace.finish()
    assert_no_worker_went_deaf(rig)


def test_messages_delivered_many_times_or_never_change_nothing(rig):
    trace = catch(rig)
    rig.freeze(*(psutil.Process(worker.pid) for worker in rig.workers))
    # A frozen worker may have asked for one message already. The third has to stay in the queue.
    runs = [rig.submit(TIGHT) for _ in range(3)]
    until(lambda: outages.lose_messages(rig), what="a message to lose")
    runs.append(rig.submit(TIGHT))
    until(lambda: outages.repeat_messages(rig), what="a message to repeat")
    rig.thaw()
    trace.finish()
    assert_solved(rig, runs)
    slices = "SELECT slices FROM runs WHERE id = :id"
    assert [rig.sql(slices, id=run["id"]) for run in runs] == [[(1,)]] * 4


def test_a_run_outlasts_the_database_being_away_past_its_leases(rig):
    trace = catch(rig)
    with outages.database_down(rig):
        rig.thaw()
        if rig.postgres:
            assert_refused(rig.http.post("/v1/runs", json=TIGHT))
            assert_refused(rig.http.get(f"/v1/runs/{trace.run['id']}"))
            assert_refused(rig.http.get("/readyz"))
            metrics = rig.http.get("/metrics").text
            assert "noidle_database_up 0.0" in metrics
            assert "noidle_request_seconds_count" in metrics
            assert "noidle_live_workers" not in metrics
        else:
            trace.poll()
        assert rig.http.get("/healthz").status_code == 200
        time.sleep(3)
    trace.finish()


def test_a_full_disk_refuses_new_runs_and_keeps_the_accepted(rig):
    trace = catch(rig)
    stored = rig.sql("SELECT count(*) FROM runs")
    with outages.disk_full(rig):
        rig.thaw()
        for _ in range(3):
            assert_refused(rig.http.post("/v1/runs", json=TIGHT))
            assert "disk is full" in fault_of(rig, "database") or rig.postgres  # which may stop
            time.sleep(1)
    trace.finish()
    assert rig.sql("SELECT count(*) FROM runs") == stored
    assert_solved(rig, [rig.submit(TIGHT)])


def test_a_chunk_that_always_kills_its_process_fails_its_run_alone(rig):
    body = poison(endless())
    first = rig.submit(body)
    Trace(rig).finish()
    run = rig.wait(first)
    assert run["status"] == "failed"
    assert "4 attempts" in run["error"]
    assert "worker died" in run["error"]
    assert value_of(body, run["schedule"]) == run["objective"] <= first["objective"]
    assert rig.sql("SELECT id FROM chunks") == []

    def story():
        logs = (events(process.log) for process in rig.processes)
        return [event for log in logs for event in log if event.get("run") == run["id"]]

    until(lambda: any(event["level"] == "error" for event in story()), what="the failure's line")
    assert {"run queued", "run running", f"run failed: {run['error']}"} <= {
        event["message"] for event in story()
    }
    assert sum("expired" in event["message"] and "chunk" in event for event in story()) >= 4


def test_a_short_run_passes_long_ones(rig):
    long_runs = [rig.submit(endless()) for _ in range(3)]
    old = "SELECT id FROM runs WHERE status = 'running' AND chunks_total > 0"
    until(lambda: len(rig.sql(old)) == 3, what="the long runs to settle in")
    rig.freeze_between_transactions()
    short = rig.submit(TIGHT)
    said = {worker: len(worker.log) for worker in rig.workers}
    rig.thaw()
    assert_solved(rig, [short])

    def slices_ahead():
        for worker, since in said.items():
            runs = [e["run"] for e in events(worker.log[since:]) if "committed" in e["message"]]
            if short["id"] in runs:
                return runs[: runs.index(short["id"]) + 1]
        return None

    # At most the slice just committed and the one in hand come before its own.
    assert len(until(slices_ahead)) <= 3
    assert [rig.cancel(run)["status"] for run in long_runs] == ["cancelled"] * 3
    assert rig.sql("SELECT id FROM chunks") == []


def test_a_backup_taken_in_mid_run_has_the_ended_runs_and_resumes_the_others(rig, tmp_path):
    ended = rig.solve(TIGHT)
    trace = catch(rig)
    url = copy_of(rig, tmp_path)
    rig.cancel(trace.run)
    rig.thaw()

    with Cluster(tmp_path, url) as restored:
        restored.start_worker(wait=False)
        restored.start_api()
        assert restored.get(ended) == ended
        trace.cluster = restored
        trace.finish()


@pytest.mark.parametrize("shared_rig", ["postgresql"], indirect=True)
def test_a_worker_frozen_inside_a_transaction_holds_its_run_for_a_while_only(rig):
    """SQLite takes no lock back: test_serve.py has what `serve` does about that."""
    trace = catch(rig)
    rig.freeze(psutil.Process(rig.api.pid))  # Or its sweeper might be the one that waits.
    waiting = "SELECT pid FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
    with rig.database.write() as connection:
        connection.execute(text("SELECT 1 FROM runs WHERE ended_at IS NULL FOR UPDATE"))
        connection.execute(text("UPDATE chunks SET expires_at = 0"))
        rig.thaw(but=[process for process in rig.frozen if process != trace.holder])
        until(lambda: rig.sql(waiting), what="the worker to ask for the lock")
        rig.freeze(trace.holder)
    rig.thaw(but=[trace.holder])
    until(lambda: rig.sql(waiting), what="the others to be held up")
    trace.finish()
    rig.thaw()
    assert_no_worker_went_deaf(rig)


@pytest.mark.parametrize("shared_rig", ["postgresql"], indirect=True)
def test_the_service_follows_a_switchover(rig):
    trace = catch(rig)
    with outages.database_read_only(rig):
        rig.thaw()
        assert fault_of(rig, "database") == "the database is read-only"
        refused = rig.http.post("/v1/runs", json=TIGHT)
        assert_refused(refused)
        assert "read-only" in refused.json()["detail"]
        trace.poll()
    until(lambda: rig.http.get("/readyz").status_code == 200)
    assert_solved(rig, [rig.submit(TIGHT)])
    trace.finish()
