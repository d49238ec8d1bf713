"""What the tests of faults look for afterwards."""

import json

from tests.support.instances import endless
from tests.support.servers import until


def events(log):
    """The whole lines of a worker's log, each of which is JSON but for Celery's farewell."""
    lines = log.split("\n")[:-1]
    return [json.loads(line) for line in lines if line and not line.startswith("worker: Warm")]


def assert_refused(response):
    assert response.status_code == 503, response.text
    assert int(response.headers["Retry-After"]) > 0


def assert_no_worker_went_deaf(rig):
    runs = [rig.submit(endless()) for _ in rig.workers]
    busy = "SELECT DISTINCT worker_id FROM chunks WHERE token IS NOT NULL AND run_id IN (:a, :b)"
    until(
        lambda: len(rig.sql(busy, a=runs[0]["id"], b=runs[1]["id"])) == 2,
        what="every worker to be at work",
    )
    for run in runs:
        rig.cancel(run)


def assert_solved(rig, runs):
    assert {rig.wait(run)["objective"] for run in runs} == {102}


def fault_of(rig, part):
    """As /readyz names it."""
    response = rig.http.get("/readyz")
    assert_refused(response)
    return response.json()["checks"][part]
