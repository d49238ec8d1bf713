"""A plant's rules through the API and real workers."""

from datetime import datetime

import pytest

import noidle
from api import schemas
from noidle.generate import generate_plant
from tests.support.instances import (
    GAPPED,
    TIED,
    WEEK,
    chunked_plant,
    packed_shifts,
    undecided_plant,
)


def derive(service, run, action, **body):
    response = service.http.post(f"/v1/runs/{run['id']}/{action}", json=body)
    assert response.status_code == 202, response.text
    return service.wait(response.json())


def test_a_plant_is_proven_after_its_opening(service):
    run = service.solve(chunked_plant())
    assert (run["stop_reason"], run["objective"]) == ("optimal", 16_168_913)
    assert run["progress"]["chunks_total"] > 0


def test_the_search_proves_that_there_is_no_plan(any_service):
    run = any_service.solve(packed_shifts(24, 4, 0, spare=30, hard=True, chain=8))
    assert (run["status"], run["stop_reason"], run["schedule"]) == ("finished", "infeasible", [])
    assert (run["objective"], run["lower_bound"], run["gap"]) == (None, None, None)
    assert run["progress"]["chunks_total"] > 0
    query = "SELECT conflict FROM runs WHERE id = :id"
    assert any_service.sql(query, id=run["id"]) != [(None,)]


def test_a_run_that_ends_at_its_submit_has_its_ties_broken(service):
    plain = service.submit(TIED, tie_break="none")
    assert (plain["status"], plain["explanation"]["late_jobs"]) == ("finished", 4)
    for run in (service.submit(TIED), derive(service, plain, "refine", tie_break="late_jobs")):
        assert (run["objective"], run["explanation"]["late_jobs"]) == (10, 2)


def test_a_run_with_no_plan_serves_every_route(any_service):
    run = any_service.solve(GAPPED)
    path = f"/v1/runs/{run['id']}"
    history = any_service.http.get(f"{path}/history").json()["history"]
    assert (history[-1]["objective"], history[-1]["lower_bound"]) == (None, None)
    again = derive(any_service, run, "refine", epsilon=0)
    assert (again["stop_reason"], again["explanation"]) == ("infeasible", run["explanation"])
    assert derive(any_service, run, "compare")["objective"] == 25
    with noidle.Client(any_service.url) as client:
        local = noidle.solve(GAPPED["jobs"])
        assert client.get(run["id"]).explanation == local.explanation
        assert client.export(run["id"], "csv") == local.export("csv")
        assert b"No plan keeps" in client.export(run["id"], "svg")


def test_a_run_that_is_cancelled_before_any_plan_can_be_refined(service):
    run = service.cancel(service.submit(undecided_plant()))
    assert (run["stop_reason"], run["objective"], run["schedule"]) == ("cancelled", None, [])
    again = derive(service, run, "refine", time_limit=0.05)
    assert (again["stop_reason"], again["objective"]) == ("time_limit", None)
    assert again["lower_bound"] >= run["lower_bound"]


def test_the_client_sends_a_machine_with_a_file_and_with_jobs(service):
    stop = datetime(2027, 3, 29, 7), datetime(2027, 3, 29, 9)
    machine = noidle.Machine(hours="Mon-Fri 06:00-22:00", closed=[stop], resume=True)
    options = {"machine": machine, "time_zone": "Europe/Berlin", "epsilon": 0}
    local = noidle.solve(WEEK.encode(), **options)
    with noidle.Client(service.url) as client:
        runs = [client.submit(WEEK.encode(), **options), client.submit(local.instance, epsilon=0)]
        for run in map(client.wait, runs):
            assert run.schedule == list(local.schedule)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"machine": {"closed": [[9, 3]]}}, "closed"),
        ({"machine": {"hours": "Mon 6-6"}}, "hours"),
        ({"jobs": [{"duration": 1, "after": [2]}, {"duration": 1, "after": [1]}]}, "after"),
        ({"algorithm": "potts"}, "algorithm"),
        ({"exhaustive": True}, "exhaustive"),
    ],
)
def test_nonsense_is_refused_and_nothing_is_stored(service, changes, field):
    before = service.sql("SELECT count(*) FROM runs")
    response = service.http.post("/v1/runs", json=GAPPED | changes)
    assert (response.status_code, response.json()["field"]) == (422, field)
    assert service.sql("SELECT count(*) FROM runs") == before


def test_answers_about_plants_fit_the_openapi_document(service):
    week = {"files": {"file": WEEK.encode()}, "data": {"closed": "2027-03-27..2027-03-29"}}
    answers = [(schemas.Preview, service.http.post("/v1/preview", **week))]
    for run in (service.wait(service.http.post("/v1/runs", **week).json()), service.solve(GAPPED)):
        path = f"/v1/runs/{run['id']}"
        answers.append((schemas.RunDocument, service.http.get(f"{path}?inputs=true")))
        answers.append((schemas.History, service.http.get(f"{path}/history")))
    for model, answer in answers:
        known = model.model_validate_json(answer.content, strict=True)
        assert known.model_dump(exclude_unset=True).keys() == answer.json().keys()


def test_a_large_plant_is_read_and_written_by_a_child_process(service):
    body = generate_plant("shifts", 21_000)
    body["jobs"][0]["after"] = ["2"]
    run = service.cancel(service.submit(body, tie_break="none"))
    ids = [entry["id"] for entry in run["schedule"]]
    assert (len(ids), ids.index("2") < ids.index("1")) == (21_000, True)
    assert all(entry["start"] % 1440 < 960 for entry in run["schedule"])
    export = service.http.get(f"/v1/runs/{run['id']}/export")
    assert len(export.text.splitlines()) == 21_001
