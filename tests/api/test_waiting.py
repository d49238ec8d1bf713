"""Runs that end in their submit, and submits that wait for the end."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from noidle.api.brief_opening import MOST_JOBS, end_without_worker

import noidle
from noidle.generate import generate, generate_plant
from noidle.options import Options
from noidle.reading.request import parse_request
from noidle.results.json_text import dumps
from noidle.solver import steps
from tests.support.instances import EXAMPLE, GAPPED, TIED, TIGHT, body_of, endless
from tests.support.servers import until

BRIEF = TIGHT | {"exhaustive": False}


def test_a_brief_opening_ends_as_a_whole_one_does_or_not_at_all(kernels):
    bodies = [BRIEF, BRIEF | {"algorithm": "potts"}, TIED, GAPPED]
    for seed in range(5):
        bodies += [
            body_of(generate("random", 50, seed=seed)),
            generate_plant("furnace", 9, seed=seed),
        ]
        bodies.append(body_of(generate("appointments", 12, seed=seed), epsilon=0.5))
    searched = 0
    for sent in (parse_request(dumps(body)) for body in bodies):
        problem, options = sent.instance.problem, sent.options
        first = steps.first_standing(problem, options)
        if brief := end_without_worker(problem, options, first, None):
            whole = steps.solve(problem, options, first)
            assert (brief.stop_reason, brief.nodes) == (whole.stop_reason, whole.nodes)
            assert brief.standing.sequence.tolist() == whole.standing.sequence.tolist()
            for name in ("value", "bound", "conflict"):
                assert getattr(brief.standing, name) == getattr(whole.standing, name)
            searched += brief.nodes > 0
    assert searched >= 8


@pytest.mark.parametrize(("family", "jobs"), [("appointments", 45), ("windows", MOST_JOBS + 1)])
def test_a_hard_or_large_run_is_left_to_a_worker_even_if_it_is_within_epsilon(
    kernels, family, jobs
):
    problem, options = generate(family, jobs), Options(epsilon=1)
    first = steps.first_standing(problem, options)
    assert steps.settled(problem, options, first) == "guarantee"
    assert end_without_worker(problem, options, first, None) is None


def test_a_run_that_ends_in_its_submit_is_stored_as_it_was_answered(any_service):
    run = any_service.submit(BRIEF)
    assert (run["status"], run["stop_reason"], run["objective"]) == ("finished", "optimal", 102)
    assert run["created_at"] == run["started_at"] <= run["ended_at"]
    assert any_service.get(run) == run
    assert noidle.check(BRIEF["jobs"], run).optimal
    history = any_service.http.get(f"/v1/runs/{run['id']}/history").json()["history"]
    assert [point["objective"] for point in history] == [151, 102]
    assert any_service.sql("SELECT id FROM chunks WHERE run_id = :id", id=run["id"]) == []


def test_every_way_to_make_a_run_can_wait_for_its_end(any_service):
    def finished(route, body):
        response = any_service.http.post(f"/v1/runs{route}?wait=60", json=body)
        run = response.json()
        assert (response.status_code, run["status"]) == (202, "finished")
        stored = any_service.http.get(response.headers["Location"])
        assert (stored.json(), stored.headers["ETag"]) == (run, response.headers["ETag"])
        return run

    run = finished("", TIGHT)
    assert (run["objective"], len(run["schedule"])) == (102, 3)
    for route in ("refine", "compare", "replan"):
        assert finished(f"/{run['id']}/{route}", {})["parent_id"] == run["id"]


def test_a_wait_ends_with_its_time_or_with_a_cancel(service):
    def submit(query):
        headers = {"Idempotency-Key": "waits twice"}
        return service.http.post(f"/v1/runs?{query}", json=endless(), headers=headers).json()

    run = submit("wait=0.05")
    assert run["status"] in ("queued", "running")
    assert len(run["schedule"]) == run["job_count"]
    with ThreadPoolExecutor(1) as pool:
        repeated = pool.submit(submit, "wait=60&schedule=false")
        until(lambda: "noidle_waiting_polls 1.0" in service.http.get("/metrics").text)
        service.cancel(run)
    assert (repeated.result()["id"], repeated.result()["status"]) == (run["id"], "cancelled")
    assert not repeated.result().get("schedule")


@pytest.mark.parametrize("wait", ["-1", "nan", "soon"])
def test_a_bad_wait_is_refused(service, wait):
    refusal = service.http.post(f"/v1/runs?wait={wait}", json=EXAMPLE)
    assert (refusal.status_code, refusal.json()["field"]) == (422, "wait")


def test_a_replan_may_be_as_long_as_a_submit(service):
    body = dumps({"add": [{"id": f"rush order {n}", "duration": 1} for n in range(2000)]})
    assert len(body) > 64 * 2**10
    path = f"/v1/runs/{service.submit(EXAMPLE)['id']}/replan?wait=60&schedule=false"
    run = service.http.post(path, content=body).json()
    assert (run["status"], run["job_count"]) == ("finished", 2002)
