"""Each limit comes from its setting, and input past it is refused in plain words."""

import io
import json
import re
import socket
import zipfile
from contextlib import contextmanager
from http.client import HTTPResponse
from pathlib import Path

import pytest

from noidle.service.settings import Settings
from tests.support.harness import Cluster
from tests.support.instances import EXAMPLE
from tests.support.servers import until

MB = 2**20
FORM = {"Content-Type": "multipart/form-data; boundary=cut"}
FILE_PART = b'--cut\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
FIELD_PART = b'--cut\r\nContent-Disposition: form-data; name="unit"\r\n\r\n'


@pytest.fixture(scope="module")
def strict(kernels, tmp_path_factory):
    settings = {
        "max_jobs": 3,
        "max_id_length": 5,
        "max_digits": 6,
        "max_exponent": 7,
        "max_json_depth": 4,
        "max_workbook_mb": 1,
        "max_body_mb": 2,
        "max_time_limit": 90,
        "body_pause_seconds": 2,
        "spool_mb": 3,
        "allowed_hosts": "Plans.example, api",
    }
    with Cluster(tmp_path_factory.mktemp("strict"), **settings) as cluster:
        yield cluster.start(workers=0)


@contextmanager
def unfinished_post(cluster, header, start=b""):
    """A submit whose body is never completed. Gives a function that reads the answer."""
    with socket.create_connection(("127.0.0.1", cluster.http.base_url.port), 30) as connection:
        head = f"POST /v1/runs HTTP/1.1\r\nHost: localhost\r\n{header}\r\n\r\n"
        connection.sendall(head.encode() + start)

        def answer():
            with HTTPResponse(connection) as response:
                response.begin()
                return json.load(response)

        yield answer


def spooled(cluster):
    return float(
        cluster.http.get("/metrics").text.partition("\nnoidle_spooled_bytes ")[2].split()[0]
    )


@pytest.mark.parametrize(
    ("within", "past", "words"),
    [
        (", ".join(['{"duration": 1}'] * 3), ", ".join(['{"duration": 1}'] * 4), "3 jobs"),
        ('{"id": "abcde", "duration": 1}', '{"id": "abcdef", "duration": 1}', "5"),
        ('{"duration": 1.23456}', '{"duration": 1.234567}', "6"),
        ('{"duration": 1e7}', '{"duration": 1e8}', "7"),
        ('{"duration": 1}', '{"duration": [[[1]]]}', "4"),
    ],
)
def test_each_limit_of_a_body_follows_its_setting(strict, within, past, words):
    assert strict.http.post("/v1/runs", content=f'{{"jobs": [{within}]}}').status_code == 202
    problem = strict.http.post("/v1/runs", content=f'{{"jobs": [{past}]}}').json()
    assert problem["status"] == 413, problem
    assert words in problem["detail"]


@pytest.mark.parametrize("path", ["/v1/runs", "/v1/preview"])
@pytest.mark.parametrize("padding", [0, MB])
def test_limits_hold_for_files_whether_read_here_or_aside(strict, path, padding):
    file = b'{"jobs": [' + b" " * padding + b'{"duration": 1}, ' * 3 + b'{"duration": 1}]}'
    problem = strict.http.post(path, files={"file": ("jobs.json", file)}).json()
    assert (problem["status"], problem["field"]) == (413, "jobs")


def test_a_workbook_is_measured_unpacked(strict):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(MB + 1))
    problem = strict.http.post("/v1/runs", files={"file": ("a.xlsx", data.getvalue())}).json()
    assert (problem["status"], "1,048,576 bytes" in problem["detail"]) == (413, True)


def test_a_body_may_be_as_large_as_the_limit_and_no_larger(strict):
    body = json.dumps(EXAMPLE).encode().ljust(2 * MB)
    assert strict.http.post("/v1/runs", content=body).json()["objective"] == 20
    problem = strict.http.post("/v1/runs", content=body + b" ").json()
    assert (problem["status"], problem["detail"][-4:]) == (413, "2 MB")


def test_a_body_declared_too_large_is_refused_before_it_is_sent(strict):
    with unfinished_post(strict, f"Content-Length: {10**12}") as answer:
        assert answer()["status"] == 413


@pytest.mark.parametrize("start", [b'{"jobs": [', FILE_PART, FIELD_PART])
def test_a_body_of_no_declared_size_is_refused_before_it_ends(strict, start):
    kind = FORM["Content-Type"] if start.startswith(b"--") else "application/json"
    chunk = b"%x\r\n" % (100 * MB) + start + b" " * 2 * MB
    header = f"Transfer-Encoding: chunked\r\nContent-Type: {kind}"
    with unfinished_post(strict, header, chunk) as answer:
        assert answer()["status"] == 413
    assert spooled(strict) == 0


def test_a_route_that_takes_no_instance_takes_only_a_short_body(strict):
    path = f"/v1/runs/{strict.submit(EXAMPLE)['id']}/refine"
    headers = {"Content-Type": "application/json"}
    problem = strict.http.post(path, content=iter([b" " * 2**17, b"{}"]), headers=headers).json()
    assert (problem["status"], problem["detail"][-5:]) == (413, "64 KB")


def test_waiting_bodies_share_a_budget_and_one_that_stalls_gives_its_part_back(strict):
    body = json.dumps(EXAMPLE).encode().ljust(2 * MB)
    with unfinished_post(strict, f"Content-Length: {len(body)}", body[:-1]) as answer:
        until(lambda: spooled(strict) > MB)
        refusal = strict.http.post("/v1/runs", content=body)
        assert (refusal.status_code, refusal.headers["Retry-After"]) == (503, "5")
        assert strict.submit(EXAMPLE)["objective"] == 20
        assert answer()["status"] == 408
    assert strict.http.post("/v1/runs", content=body).status_code == 202


def test_a_client_that_hangs_up_leaves_nothing_behind(strict):
    with unfinished_post(strict, f"Content-Length: {2 * MB}", b" " * MB):
        until(lambda: spooled(strict))
    until(lambda: not spooled(strict))
    assert "Traceback" not in strict.api.log


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (FILE_PART + b"duration\n1\n2", 400, "cut off"),
        (b"duration\n1\n", 400, "cannot be read"),
        ((FILE_PART + b"duration\n1\r\n") * 2 + b"--cut--\r\n", 422, "more than one file"),
        ((FIELD_PART + b"h\r\n") * 2 + b"--cut--\r\n", 422, "'unit' twice"),
        (FIELD_PART + b"\xff\r\n--cut--\r\n", 422, "not UTF-8"),
    ],
)
def test_a_damaged_form_is_refused(strict, body, status, words):
    problem = strict.http.post("/v1/runs", content=body, headers=FORM).json()
    assert (problem["status"], words in problem["detail"]) == (status, True), problem


def test_a_time_limit_above_the_cap_is_refused_and_the_default_is_lowered_to_it(strict):
    run = strict.submit(EXAMPLE)
    assert run["options"]["time_limit"] == 90
    assert strict.submit(EXAMPLE, time_limit=90)["options"]["time_limit"] == 90
    for path, body in (("/v1/runs", EXAMPLE), (f"/v1/runs/{run['id']}/refine", {})):
        problem = strict.http.post(path, json=body | {"time_limit": 90.5}).json()
        assert (problem["status"], problem["field"]) == (422, "time_limit")
        assert "90 seconds at most" in problem["detail"]
    assert strict.http.post("/v1/runs", json=EXAMPLE | {"time_limit": 600}).status_code == 422


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "api:8000"}, 200),
        ({"Origin": "https://plans.example"}, 200),
        ({"Host": "other.plans.example"}, 403),
    ],
)
def test_the_hosts_served_follow_their_setting(strict, headers, status):
    assert strict.http.get("/healthz", headers=headers).status_code == status


def test_the_manual_gives_each_limit_with_its_true_default():
    manual = (Path(__file__).resolve().parents[2] / "docs" / "security.md").read_text()
    listed = {name.lower(): int(v) for name, v in re.findall(r"`NOIDLE_(\w+)` \| (\d+) ", manual)}
    defaults = {name: field.default for name, field in Settings.model_fields.items()}
    assert listed.items() <= defaults.items()
    assert {name for name in defaults if name.startswith("max_")} - set(listed) == {"max_attempts"}
