"""Many clients at once, on two API processes with one database, and what an operator sees."""

import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import httpx
import pytest
from noidle.api.notices import QUIET_SECONDS
from prometheus_client.parser import text_string_to_metric_families

from noidle.store.database import sqlite_url
from tests.support.harness import Api, Cluster
from tests.support.instances import EXAMPLE, TIGHT
from tests.support.servers import until

QUOTA = 5


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def pair(request, kernels, tmp_path_factory):
    """With no worker, so that runs stay unfinished. `apis` has both processes."""
    folder = tmp_path_factory.mktemp("pair")
    url = sqlite_url(folder / "noidle.db")
    if request.param == "postgresql":
        url = request.getfixturevalue("postgres").new_database()
    with Cluster(folder, url, max_unfinished_runs=QUOTA, api_keys="ours,theirs") as cluster:
        second = cluster.run("noidle", "api", "--port", "0")
        cluster.start_api()
        other = Api().connect(second.expect(r"listening on (http://[\d.:]+)")[1])
        cluster.enter_context(other.http)
        cluster.apis = [cluster, other]
        for api in cluster.apis:
            api.http.headers["Authorization"] = "Bearer ours"
        yield cluster


@pytest.fixture(autouse=True)
def _no_runs(pair):
    for run in pair.http.get("/v1/runs").json()["runs"]:
        pair.http.delete(f"/v1/runs/{run['id']}")


def submit_at_once(pair, count, **headers):
    def submit(number):
        return pair.apis[number % 2].http.post("/v1/runs", json=TIGHT, headers=headers)

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(submit, range(count)))


def metrics(api):
    families = text_string_to_metric_families(api.http.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples]
    return Counter({" ".join([s.name, *s.labels.values()]): s.value for s in samples})


def test_submits_at_once_never_pass_the_quota(pair):
    for _ in range(3):
        responses = submit_at_once(pair, 24)
        assert Counter(r.status_code for r in responses) == {202: QUOTA, 429: 24 - QUOTA}
        for response in responses:
            if response.status_code == 202:
                pair.cancel(response.json())


def test_the_quota_is_for_one_key_and_covers_every_way_to_make_a_run(pair):
    run, *_ = [pair.submit(TIGHT) for _ in range(QUOTA)]
    for path in (f"/v1/runs/{run['id']}/refine", f"/v1/runs/{run['id']}/compare"):
        refusal = pair.http.post(path)
        assert (refusal.status_code, refusal.headers["Retry-After"]) == (429, "5")
        assert "limit of 5" in refusal.json()["detail"]
    # A large body is refused unread, or this one would be a 422.
    assert pair.http.post("/v1/runs", content=bytes(2**21)).status_code == 429
    theirs = {"Authorization": "Bearer theirs"}
    assert pair.http.post("/v1/runs", json=EXAMPLE, headers=theirs).status_code == 202


def test_retries_at_once_make_one_run_even_for_the_last_place_of_the_quota(pair):
    for _ in range(QUOTA - 1):
        pair.submit(TIGHT)
    headers = {"Idempotency-Key": "once"}
    responses = submit_at_once(pair, 16, **headers)
    assert {response.status_code for response in responses} == {202}
    assert len({response.json()["id"] for response in responses}) == 1
    padded = json.dumps(TIGHT).ljust(2**21)
    assert pair.http.post("/v1/runs", content=padded, headers=headers).status_code == 202
    other = pair.http.post("/v1/runs", json=EXAMPLE, headers=headers).json()
    assert (other["status"], other["field"]) == (422, "Idempotency-Key")


def test_retries_at_once_of_a_run_that_needs_no_worker_spoil_no_other_submit(pair):
    def submit(number):
        headers = {"Idempotency-Key": f"ended {number % 6}"}
        return pair.apis[number % 2].http.post("/v1/runs", json=EXAMPLE, headers=headers).json()

    for _ in range(QUOTA):  # A run that has ended takes no place in it.
        pair.submit(TIGHT)
    with ThreadPoolExecutor(24) as pool:
        made = list(pool.map(submit, range(24)))
    assert {run["status"] for run in made} == {"finished"}
    assert made == made[:6] * 4
    assert len(pair.http.get("/v1/runs").json()["runs"]) == QUOTA + 6


def test_a_new_notice_alone_ends_a_wait_but_not_at_once(pair):
    response = pair.http.post("/v1/runs", json=TIGHT)
    path, tag = response.headers["Location"], response.headers["ETag"]
    earlier = {"If-None-Match": f'{tag[:-9]}00000000"'}
    assert pair.http.get(path, headers=earlier).headers["ETag"] == tag
    waited = pair.http.get(f"{path}?wait=60", headers=earlier)
    assert (waited.status_code, waited.headers["ETag"]) == (200, tag)
    assert QUIET_SECONDS <= waited.elapsed.total_seconds() < 60


def test_more_polls_wait_than_there_are_connections_or_threads_and_all_hear_of_a_change(pair):
    response = pair.http.post("/v1/runs", json=TIGHT)
    path, count = f"{response.headers['Location']}?wait=60", 80
    headers = {"If-None-Match": response.headers["ETag"], "Authorization": "Bearer ours"}
    with ExitStack() as stack:
        http = stack.enter_context(httpx.Client(base_url=pair.url, timeout=90, trust_env=False))
        pool = stack.enter_context(ThreadPoolExecutor(count))
        polls = [pool.submit(http.get, path, headers=headers) for _ in range(count)]
        until(lambda: metrics(pair)["noidle_waiting_polls"] == count)
        assert pair.submit(EXAMPLE)["objective"] == 20
        assert not any(poll.done() for poll in polls)
        pair.apis[1].cancel(response.json())
        assert {poll.result().json()["status"] for poll in polls} == {"cancelled"}


def test_an_etag_holds_on_every_process_until_the_run_changes(pair):
    response = pair.http.post("/v1/runs", json=TIGHT)
    path, tag = response.headers["Location"], response.headers["ETag"]
    other = pair.apis[1].http
    for held in (tag, f'"0", W/{tag}'):
        unchanged = other.get(f"{path}?wait=0.05", headers={"If-None-Match": held})
        assert (unchanged.status_code, unchanged.headers["ETag"]) == (304, tag)
    pair.cancel(response.json())
    assert other.get(path, headers={"If-None-Match": tag}).json()["status"] == "cancelled"


def test_a_run_says_that_no_worker_is_alive_and_the_metrics_show_its_wait(pair):
    before = metrics(pair)
    run = pair.submit(TIGHT)
    assert "no worker is alive" in run["notice"]
    assert pair.apis[1].http.get("/v1/runs").json()["runs"][0]["notice"] == run["notice"]
    for path in (f"/v1/runs/{run['id']}", f"/v1/runs/{run['id']}?wait=0.1", "/no/such/path"):
        pair.http.get(path)
    now = metrics(pair)
    gauges = ("queued_runs", "open_chunks", "waiting_chunks", "live_workers")
    assert [now[f"noidle_{name}"] for name in gauges] == [1, 1, 1, 0]
    assert now["noidle_oldest_queued_seconds"] >= 0.1
    assert now["noidle_expired_leases_total"] == 0
    grown = now - before
    for labels in ("submit 202", "get_run 200", "wait_for_run 200", "none 404"):
        assert grown[f"noidle_request_seconds_count {labels}"] == 1
    assert grown["noidle_request_seconds_sum wait_for_run 200"] >= 0.1


def test_readiness_names_the_part_that_is_missing(pair):
    def set_version(version):
        with pair.database.write() as connection:
            connection.exec_driver_sql(f"UPDATE alembic_version SET version_num = '{version}'")

    [(current,)] = pair.sql("SELECT version_num FROM alembic_version")
    set_version("other")
    pair.broker.kill()
    response = pair.http.get("/readyz")
    set_version(current)
    pair.broker.start()
    assert response.status_code == 503
    assert [name for name, state in response.json()["checks"].items() if state == "ok"] == [
        "database"
    ]
    until(lambda: pair.http.get("/readyz").status_code == 200)
