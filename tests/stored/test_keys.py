"""A client may repeat a submit across an upgrade. Its key's digest is then of an older form.

keys/24def48.sql is the database of that release's API after each of REQUESTS was sent to it once,
with its name as the Idempotency-Key. So neither may be edited.
"""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.harness import Cluster

_A = {"id": "A", "release": 0, "duration": 1}
_B = {"id": "Öl", "release": 10, "duration": 2}
_CALENDAR = """\
Job,Ready,Duration (min),Due,Colour
007,2027-03-15 06:00,90,2027-03-15 14:00,red
B,2027-03-15 07:30,120,,blue
"""
REQUESTS = {
    "makespan": {"json": {"jobs": [_A, _B]}},
    "zero-tails": {"json": {"jobs": [_A | {"tail": 0}, _B | {"tail": 0}]}},
    "tails": {"json": {"jobs": [_A | {"tail": 300}, _B], "epsilon": 0, "allow_idle": True}},
    "due-dates": {"json": {"jobs": [_A | {"due": -1.5}, _B | {"due": 12}]}},
    "one-due-date": {"json": {"jobs": [_A | {"due": 3}, _B]}},
    "initial-sequence": {"json": {"jobs": [_A, _B], "initial_sequence": ["Öl", "A"]}},
    "calendar": {"files": {"file": _CALENDAR.encode()}, "data": {"time_zone": "Europe/Berlin"}},
    "rpq": {"files": {"file": b"2\n0 5 2\n3 1 9\n"}},
    "rpq-without-tails": {"files": {"file": b"2\n0 5\n3 1\n"}},
    "empty-columns": {"files": {"file": b"Release,Duration,Tail\n,5,\n,1,\n"}},
    "durations-only": {"json": {"jobs": [{"duration": 1}, {"duration": 2}]}},
}


@pytest.fixture(scope="module")
def upgraded(kernels, tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    dump = Path(__file__).parent / "keys" / "24def48.sql"
    with closing(sqlite3.connect(folder / "noidle.db")) as connection:
        connection.executescript(dump.read_text(encoding="utf-8"))
    with Cluster(folder) as cluster:
        yield cluster.start(workers=0)


def send(cluster, key, request):
    return cluster.http.post("/v1/runs", headers={"Idempotency-Key": key}, **request)


@pytest.mark.parametrize("key", REQUESTS)
def test_the_same_request_finds_its_run(upgraded, key):
    stored = dict(upgraded.sql("SELECT idempotency_key, id FROM runs"))
    response = send(upgraded, key, REQUESTS[key])
    assert (response.status_code, response.json().get("id")) == (202, stored[key]), response.text
    assert upgraded.sql("SELECT count(*) FROM runs") == [(len(REQUESTS),)]


@pytest.mark.parametrize(
    ("key", "body"),
    [
        ("makespan", {"jobs": [_A, _B | {"duration": 3}]}),
        ("makespan", {"jobs": [_A, _B | {"id": "B"}]}),
        ("makespan", {"jobs": [_A, _B], "epsilon": 0}),
        ("makespan", REQUESTS["initial-sequence"]["json"]),
        ("initial-sequence", REQUESTS["makespan"]["json"]),
        ("due-dates", {"jobs": [_A | {"due": -0.5}, _B | {"due": 13}]}),
        ("one-due-date", {"jobs": [_A | {"due": 3}, _B | {"due": 99}]}),
    ],
)
def test_another_request_is_refused(upgraded, key, body):
    response = send(upgraded, key, {"json": body})
    assert (response.status_code, response.json()["field"]) == (422, "Idempotency-Key")
