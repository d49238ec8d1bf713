"""Workers that come and go, on a cluster of the test's own."""

import pytest
from noidle.worker.loop import WorkLoop

from noidle import Job, read
from noidle.generate import generate
from noidle.options import Options
from noidle.service.settings import Settings
from noidle.solver import steps
from noidle.store import runs, slices
from noidle.store.database import UnavailableError
from tests.support.harness import Cluster
from tests.support.instances import EXAMPLE, TIGHT, body_of, endless
from tests.support.servers import until


def holders(cluster):
    return {row.worker_id for row in cluster.sql("SELECT * FROM chunks WHERE token IS NOT NULL")}


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_runs_wait_for_workers_and_a_worker_started_in_mid_run_gets_work(cluster):
    """In tests/faults, workers come and go on SQLite too."""
    cluster.start(workers=0)
    run, dropped = cluster.submit(endless()), cluster.submit(TIGHT)
    assert "no worker" in run["notice"]
    assert cluster.http.get(f"/v1/runs/{run['id']}?wait=0.1").json()["status"] == "queued"
    cancelled = cluster.cancel(dropped)
    assert (cancelled["status"], cancelled["schedule"]) == ("cancelled", dropped["schedule"])

    # With its message gone, only the sweeper can tell a worker of the run.
    with cluster.broker.client() as client:
        client.flushall()
    first = cluster.start_worker()
    run = cluster.wait(run, lambda run: run["progress"]["nodes"])
    assert (run["notice"], run["progress"]["chunks_total"]) == (None, 1)
    assert cluster.solve(TIGHT)["objective"] == 102

    second = cluster.start_worker()
    until(lambda: len(holders(cluster)) == 2, what="both workers to hold a chunk")

    assert (first.stop(), second.stop()) == (0, 0)
    assert holders(cluster) == set()
    assert cluster.sql("SELECT max(attempts) FROM chunks") == [(0,)]
    assert "no worker" in cluster.get(run)["notice"]
    assert cluster.api.stop() == 0
    assert not any("Traceback" in process.log for process in cluster.processes)


def test_a_long_opening_keeps_its_lease_and_lets_a_short_run_through(kernels, tmp_path):
    with Cluster(tmp_path, lease_seconds=2) as cluster:
        cluster.start(workers=1)
        # Writing an improvement renews the lease too, so this is an opening that soon finds none.
        body = body_of(generate("appointments", 50_000, pins=1), algorithm="hall-shmoys")
        run = cluster.wait(cluster.submit(body), lambda run: run["status"] == "running")
        ((token,),) = cluster.sql("SELECT token FROM chunks")
        assert cluster.solve(TIGHT)["objective"] == 102
        held = "SELECT value, expires_at FROM chunks JOIN runs ON runs.id = run_id WHERE token = :t"
        first_expiry = {}

        def outlasted_a_lease_without_improving():
            rows = cluster.sql(held, t=token)
            assert rows, "the opening lost its lease"
            ((value, expiry),) = rows
            return expiry > first_expiry.setdefault(value, expiry) + 2

        until(outlasted_a_lease_without_improving, what="renewals")
        assert cluster.cancel(run)["status"] == "cancelled"


def test_runs_are_deleted_after_the_retention_time_but_never_unfinished(kernels, tmp_path):
    with Cluster(tmp_path, retention_days=0.5 / 86400) as cluster:
        cluster.start(workers=0)
        waiting, ended = cluster.submit(TIGHT), cluster.submit(EXAMPLE)
        path = f"/v1/runs/{ended['id']}"
        until(lambda: cluster.http.get(path).status_code == 404, what="the deletion")
        assert cluster.get(waiting)["status"] == "queued"


def test_a_slice_that_the_disk_has_no_room_for_is_no_attempt(cluster, monkeypatch):
    instance, options = read([Job(**job) for job in TIGHT["jobs"]]), Options(epsilon=0)
    first = steps.first_standing(instance.problem, options)
    runs.create(cluster.database, runs.Submission("", instance, options, first))
    urls = {"database_url": cluster.database_url, "broker_url": cluster.broker.url}
    loop = WorkLoop(Settings(lease_seconds=1, **urls), stopping=lambda: False)
    cluster.callback(loop.database.close)
    cluster.callback(loop.broker.close)
    expiries = []

    def no_room(*_, **__):
        expiries.extend(cluster.sql("SELECT expires_at FROM chunks"))
        raise UnavailableError("database or disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(slices, "commit_opening", no_room)
        loop.drain()
    assert expiries == sorted(set(expiries))
    assert cluster.sql("SELECT token, attempts FROM chunks") == [(None, 0)]
    loop.drain()
    assert cluster.sql("SELECT value FROM runs") == [(102,)]
