"""Large requests are worked on in other processes, a few at a time."""

import json
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from noidle.api.large.admission import SMALL_BYTES, SMALL_JOBS

import noidle
from noidle.generate import generate
from noidle.reading.request import parse_request
from tests.support.harness import Cluster
from tests.support.instances import EXAMPLE, body_of, value_of
from tests.support.servers import until

BODY = body_of(generate("random", SMALL_JOBS + 5000), algorithm="schrage")
TEXT = json.dumps(BODY).encode()


@pytest.fixture(scope="module")
def narrow(kernels, tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("narrow"), large_requests=1) as cluster:
        yield cluster.start(workers=0)


@pytest.fixture(scope="module")
def run(narrow):
    assert len(TEXT) > SMALL_BYTES
    return narrow.submit(BODY)


def frozen_helper(cluster):
    """The process of the large request under way, stopped."""

    def started():
        children = cluster.api.descendants()
        return next(
            (child for child in children if "noidle.api.large.child_process" in child.cmdline()),
            None,
        )

    helper = until(started, what="a process for the large request")
    helper.suspend()
    return helper


def test_a_large_run_is_answered_like_any_other(narrow, run):
    assert value_of(BODY, run["schedule"]) == run["objective"]
    path = f"/v1/runs/{run['id']}"
    response = narrow.http.get(path)
    assert response.json() == run
    held = {"If-None-Match": response.headers["ETag"]}
    assert narrow.http.get(path, headers=held).status_code == 304
    assert "release" in narrow.http.get(f"{path}?inputs=true").json()["schedule"][0]
    assert narrow.http.get("/v1/runs").json()["runs"][0].items() <= run.items()
    exported = narrow.http.get(f"{path}/export?format=csv")
    assert len(exported.text.splitlines()) == len(BODY["jobs"]) + 1
    assert exported.headers["Content-Disposition"].startswith("attachment")
    assert narrow.api.descendants() == []


def test_a_short_file_of_many_jobs_and_its_workbook_are_read_whole(narrow):
    file = b"duration,tail\n" + b"1,1\n" * (SMALL_JOBS + 1)
    response = narrow.http.post("/v1/runs?schedule=false", files={"file": ("jobs.csv", file)})
    assert response.json()["objective"] == SMALL_JOBS + 2
    workbook = narrow.http.get(f"{response.headers['Location']}/export?format=xlsx").content
    assert len(workbook) < SMALL_BYTES
    preview = narrow.http.post("/v1/preview", files={"file": ("jobs.xlsx", workbook)}).json()
    assert preview["job_count"] == SMALL_JOBS + 1


def test_a_fault_in_a_large_body_is_named_as_the_library_names_it(narrow):
    text = TEXT.replace(b"}]", b'}, {"duration": -1}]')
    with pytest.raises(noidle.InputError) as caught:
        parse_request(text)
    problem = narrow.http.post("/v1/runs", content=text).json()
    assert (problem["status"], problem["job"]) == (422, len(BODY["jobs"]))
    assert problem["detail"] == str(caught.value)


def test_large_bodies_wait_on_disk_while_other_requests_go_on(narrow, run):
    api = psutil.Process(narrow.api.pid)
    count, body = 6, b"?".ljust(20 * 2**20)
    with ThreadPoolExecutor(count + 1) as pool:
        first = pool.submit(narrow.http.post, "/v1/runs?schedule=false", content=TEXT)
        helper, memory = frozen_helper(narrow), api.memory_info().rss
        try:
            rest = [pool.submit(narrow.http.post, "/v1/runs", content=body) for _ in range(count)]
            until(lambda: f"noidle_large_requests {count + 1}" in narrow.http.get("/metrics").text)
            assert api.memory_info().rss - memory < len(body) * 2
            assert narrow.api.descendants() == [helper]
            assert narrow.submit(EXAMPLE)["objective"] == 20
            assert narrow.http.get(f"/v1/runs/{run['id']}?schedule=false").status_code == 200
        finally:
            helper.resume()
        assert first.result().status_code == 202
        assert {response.result().status_code for response in rest} == {422}


def test_a_process_killed_for_its_memory_costs_one_request_and_stores_nothing(narrow):
    stored = narrow.sql("SELECT count(*) FROM runs")
    with ThreadPoolExecutor(1) as pool:
        response = pool.submit(narrow.http.post, "/v1/runs", content=TEXT)
        frozen_helper(narrow).kill()
        assert response.result().status_code == 503
    assert narrow.sql("SELECT count(*) FROM runs") == stored


def test_a_stored_run_is_announced_even_if_its_schedule_cannot_be_written(narrow, run):
    with ThreadPoolExecutor(1) as pool:
        response = pool.submit(narrow.http.post, f"/v1/runs/{run['id']}/compare")
        frozen_helper(narrow).kill()
        assert response.result().status_code == 202
    assert narrow.get(response.result().json())["parent_id"] == run["id"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps another process's memory")
@pytest.mark.parametrize(
    ("start", "filler"),
    [(b'{"jobs": ', b"["), (b'{"initial_sequence": [', b"1,")],
)
def test_the_largest_bodies_are_refused_under_a_cap_on_memory(narrow, start, filler):
    """The cap leaves the API less room than the size of one body."""
    api = psutil.Process(narrow.api.pid)
    before = api.rlimit(psutil.RLIMIT_DATA)
    api.rlimit(psutil.RLIMIT_DATA, (api.memory_info().data + 50 * 2**20, before[1]))
    try:
        body = iter([start, *[filler * (2**20 // len(filler))] * 99])
        assert narrow.http.post("/v1/runs", content=body).status_code == 413
    finally:
        api.rlimit(psutil.RLIMIT_DATA, before)


def test_an_api_that_stops_tells_a_large_request_to_try_again(narrow, run):
    with ThreadPoolExecutor(1) as pool:
        response = pool.submit(narrow.http.get, f"/v1/runs/{run['id']}")
        helper = frozen_helper(narrow)
        assert narrow.api.stop() == 0
        assert response.result().json()["status"] == 503
    assert not helper.is_running()
    assert "Traceback" not in narrow.api.log
    narrow.start_api()


def test_the_process_of_a_large_request_does_not_outlive_the_api(narrow, run):
    """It kills the API, and so comes last."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(narrow.http.get, f"/v1/runs/{run['id']}/export?format=xlsx")
        helper = frozen_helper(narrow)
        folder = Path(helper.environ()["TMPDIR"])
        narrow.api.stop(signal.SIGKILL)
        helper.resume()
    until(lambda: not helper.is_running() or helper.status() == psutil.STATUS_ZOMBIE)
    assert not folder.exists()
    assert "Traceback" not in narrow.api.log
