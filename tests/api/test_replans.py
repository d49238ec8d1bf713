"""Re-planning on the service: what it stores, and what the workers add."""

import uuid
from datetime import datetime

import pytest
from noidle.api.large.admission import SMALL_JOBS

import noidle
from noidle.generate import generate_plant
from tests.support.instances import endless

JOBS = [{"id": name, "duration": 10, "due": 10 * k + 10} for k, name in enumerate("ABCD")]


def replan(service, run, body, **more):
    return service.http.post(f"/v1/runs/{run['id']}/replan", json=body, **more)


def test_a_re_plan_outlives_its_parent_and_a_refine_keeps_no_freeze_for_ever(any_service):
    service = any_service
    old = service.solve({"jobs": JOBS, "name": "Monday", "machine": {"closed": [[90, 99]]}})
    rush = {"id": "R", "duration": 0.5, "due": 0, "other": {"Customer": "Acme"}}
    body = {"now": 15, "add": [rush], "freeze_until": 25, "machine": {"closed": None}}
    new = service.wait(replan(service, old, body).json())
    assert (old["changes"], new["parent_id"], new["name"]) == (None, old["id"], "Monday")
    assert new["changes"] == {
        "now": 15,
        "done": ["A"],
        "in_progress": "B",
        "frozen": ["C"],
        "added": ["R"],
        "removed": [],
        "moved": [{"id": "D", "old_start": 30, "start": 30.5}],
        "became_late": ["D"],
        "no_longer_late": [],
    }
    assert new["schedule"][1]["other"] == {"Customer": "Acme"}
    service.http.delete(f"/v1/runs/{old['id']}")
    assert service.http.get(f"/v1/runs/{new['id']}?inputs=true").json()["machine"]["closed"] == []
    assert service.get(new) == new

    refined = service.wait(service.http.post(f"/v1/runs/{new['id']}/refine").json())
    assert (refined["changes"], refined["schedule"]) == (None, new["schedule"])
    thawed = service.wait(replan(service, refined, {"name": "Tuesday"}).json())
    assert (thawed["name"], thawed["schedule"][0]["id"]) == ("Tuesday", "R")


def test_a_key_finds_its_re_plan_while_the_parent_goes_on(service):
    parent, key = service.submit(endless()), {"Idempotency-Key": uuid.uuid4().hex}
    first = replan(service, parent, {"remove": ["1"], "epsilon": 1}, headers=key).json()
    service.cancel(first)
    service.cancel(parent)
    again = replan(service, parent, {"epsilon": 1, "remove": [1]}, headers=key).json()
    assert again["id"] == first["id"]
    for other in ({"remove": ["2"], "epsilon": 1}, {"remove": ["1"]}):
        assert replan(service, parent, other, headers=key).json()["field"] == "Idempotency-Key"


def test_a_worker_stays_near_the_old_order(service):
    old = service.solve(generate_plant("furnace", 18, seed=1), epsilon=0, tie_break="none")
    order = [job["id"] for job in old["schedule"]]
    assert replan(service, old, {}).json()["schedule"] == old["schedule"]
    rush = {"id": "R", "duration": 15, "due": 10**5, "family": old["schedule"][0]["family"]}
    queued = replan(service, old, {"add": [rush]}).json()
    new = service.wait(queued)
    assert queued["status"] == "queued"
    assert ([job["id"] for job in new["schedule"]], new["changes"]["moved"]) == ([*order, "R"], [])


@pytest.mark.parametrize(
    ("body", "status", "field"),
    [
        ('{"nwo": 1}', 422, "nwo"),
        ('{"now": 1, "now": 2}', 422, "now"),
        ('{"now": [1]}', 422, "now"),
        ('{"add": {"duration": 1}}', 422, "add"),
        ('{"add": [{"duration": 1, "duration": 2}]}', 422, "add"),
        ('{"machine": {"changeovers": "setups.csv"}}', 422, "changeovers"),
        ('{"time_limit": 1e12}', 422, "time_limit"),
        ('{"allow_idle": 1}', 422, "allow_idle"),
        ("[]", 422, None),
        ('{"freeze_until": 1}', 409, None),
    ],
)
def test_a_bad_body_is_refused(service, body, status, field):
    impossible = service.submit({"jobs": [{"duration": 2, "hard_deadline": 1}]})
    response = service.http.post(f"/v1/runs/{impossible['id']}/replan", content=body)
    assert (response.status_code, response.json().get("field")) == (status, field)


def test_a_large_one_is_made_in_a_child_process(service):
    jobs = [{"duration": 1, "tail": k % 7} for k in range(SMALL_JOBS + 20)]
    old = service.http.post("/v1/runs?schedule=false", json={"jobs": jobs}).json()
    new = replan(service, old, {"now": 10_010}, params={"schedule": False}).json()
    assert (new["job_count"], len(new["changes"]["done"])) == (10_010, 10_000)
    changes = service.wait(new)["changes"]
    assert (len(changes["done"]), changes["moved"]) == (10_010, [])


def test_the_client_gives_the_same_as_the_library(service):
    jobs = [job | {"due": f"2027-05-10 {7 + k}:00"} for k, job in enumerate(JOBS)]
    jobs.append({"id": "Next", "duration": 10, "release": "2027-05-17 06:00"})
    options = {"unit": "minutes", "default_release": "2027-05-10 06:00"}
    revision = {
        "now": datetime(2027, 5, 10, 6, 30),
        "add": [noidle.Job(id="R", duration=5, due="2027-05-10 06:40")],
        "remove": ["Next"],
    }
    here = noidle.solve(jobs, **options)
    with noidle.Client(service.url) as client:
        there = client.wait(client.submit(jobs, **options))
        assert there.explanation.late_start == here.explanation.late_start
        assert there.explanation.late_start.jobs == ("Next",)
        new = client.wait(client.replan(there, **revision))
    assert (new.parent_id, new.changes) == (there.id, noidle.replan(here, **revision).changes)
