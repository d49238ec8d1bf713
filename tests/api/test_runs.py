"""A run's life over HTTP, with two real workers, on both databases."""

import pytest

import noidle
from noidle.generate import generate
from tests.support.instances import EXAMPLE, TIGHT, chunked, endless, value_of
from tests.support.oracle import optimum, pinned_problems, planted_problem, rpq_text, small_problems


def test_the_202_has_a_schedule_and_the_run_ends_optimal(any_service):
    response = any_service.http.post("/v1/runs", json=TIGHT | {"epsilon": 0})
    first = response.json()
    assert (response.status_code, first["status"], first["stop_reason"]) == (202, "queued", None)
    assert response.headers["Location"] == f"/v1/runs/{first['id']}"
    assert first["lower_bound"] <= 102 < first["objective"] == value_of(TIGHT, first["schedule"])
    last = any_service.wait(first)
    assert (first["progress"]["fraction"], last["progress"]["fraction"]) == (0, 1)
    assert (last["status"], last["stop_reason"], last["gap"]) == ("finished", "optimal", 0)
    assert last["objective"] == last["lower_bound"] == value_of(TIGHT, last["schedule"]) == 102
    assert last["created_at"] <= last["started_at"] <= last["ended_at"]


def test_a_run_that_its_first_schedule_settles_is_finished_at_once(any_service):
    run = any_service.submit(EXAMPLE)
    assert (run["status"], run["stop_reason"], run["objective"]) == ("finished", "optimal", 20)
    assert run["progress"] == {"chunks_done": 0, "chunks_total": 0, "nodes": 0, "fraction": 1}
    assert run["schedule"] == [
        {"id": "A", "start": 9, "end": 10},
        {"id": "B", "start": 10, "end": 11},
    ]


def test_a_heuristic_says_that_it_is_one(any_service):
    run = any_service.solve(TIGHT, algorithm="potts", exhaustive=False)
    assert (run["objective"], run["stop_reason"]) == (151, "heuristic")


def test_two_workers_share_a_run_and_prove_what_one_process_proves(any_service):
    body = chunked()
    before = dict(any_service.sql("SELECT id, chunks_done FROM workers"))
    *during, last = any_service.polls(any_service.submit(body))
    assert any(run["progress"]["nodes"] for run in during)
    assert any_service.chunks_done(last) == last["progress"]["chunks_total"] > 1
    after = dict(any_service.sql("SELECT id, chunks_done FROM workers"))
    assert [after[worker] > before[worker] for worker in before] == [True, True]
    alone = noidle.solve([noidle.Job(**job) for job in body["jobs"]], epsilon=0)
    assert last["stop_reason"] == alone.stop_reason == "optimal"
    assert last["objective"] == value_of(body, last["schedule"]) == alone.objective
    assert any_service.sql("SELECT id FROM chunks WHERE run_id = :id", id=last["id"]) == []


def test_cancel_keeps_the_best_schedule_and_frees_the_workers(any_service):
    body = endless()
    run = any_service.wait(any_service.submit(body), lambda run: run["progress"]["nodes"])
    cancelled = any_service.cancel(run)
    assert (cancelled["status"], cancelled["stop_reason"]) == ("cancelled", "cancelled")
    assert value_of(body, cancelled["schedule"]) == cancelled["objective"] <= run["objective"]
    assert any_service.solve(TIGHT)["objective"] == 102
    assert any_service.cancel(run) == cancelled


def test_the_time_limit_keeps_the_best_schedule(any_service):
    body = endless()
    run = any_service.solve(body, time_limit=0.3)
    assert (run["status"], run["stop_reason"]) == ("finished", "time_limit")
    assert value_of(body, run["schedule"]) == run["objective"] > run["lower_bound"]


def test_an_estimate_stays_below_one_and_a_cancelled_run_keeps_it(any_service):
    run = any_service.submit(endless())
    any_service.advance(run, 1.0)
    assert any_service.get(run)["progress"]["fraction"] == 0.999
    assert any_service.cancel(run)["progress"]["fraction"] == 0.999
    assert any_service.http.get("/v1/runs").json()["runs"][0]["progress"]["fraction"] == 0.999


def test_a_run_can_be_deleted_while_it_runs(any_service):
    run = any_service.wait(any_service.submit(endless()), lambda run: run["progress"]["nodes"])
    path = f"/v1/runs/{run['id']}"
    assert any_service.http.delete(path).status_code == 204
    assert any_service.http.get(path).status_code == 404
    assert any_service.http.delete(path).status_code == 404
    assert any_service.solve(TIGHT)["objective"] == 102


def test_the_list_is_newest_first_and_pages_without_overlap(any_service):
    ids = [any_service.submit(EXAMPLE)["id"] for _ in range(4)]
    ids.append(any_service.cancel(any_service.submit(endless()))["id"])

    def page(**query):
        return any_service.http.get("/v1/runs", params=query).json()

    first = page(limit=3)
    second = page(limit=2, cursor=first["next_cursor"])
    assert [run["id"] for run in first["runs"] + second["runs"]] == ids[::-1]
    assert page(status="finished", limit=1)["runs"][0]["id"] == ids[3]
    assert page(status="failed") == {"runs": [], "next_cursor": None}
    row = second["runs"][0]
    assert "schedule" not in row
    assert row.items() <= any_service.get(row).items()


def solve_upload(service, problem, **fields):
    files = {"file": rpq_text(problem).encode()}
    return service.wait(service.http.post("/v1/runs", files=files, data=fields).json())


@pytest.mark.parametrize("allow_idle", [False, True])
def test_uploaded_instances_are_proven_optimal(service, allow_idle):
    small = [*small_problems(8), *pinned_problems(6)]
    known = [(problem, optimum(problem, allow_idle)) for problem in small]
    for problem, best in [*known, *(planted_problem(jobs, 0) for jobs in (20, 100, 500))]:
        run = solve_upload(service, problem, epsilon=0, allow_idle=allow_idle)
        assert (run["stop_reason"], run["objective"]) == ("optimal", best), rpq_text(problem)


def test_an_uploaded_instance_is_proven_in_chunks(service):
    problem = generate("appointments", 21, pins=6, seed=2)
    run = solve_upload(service, problem, epsilon=0, exhaustive=True)
    # A run that is not exhaustive proves its optimum by other tools, with no chunk.
    alone = noidle.solve(rpq_text(problem).encode(), epsilon=0)
    assert (alone.stop_reason, alone.progress.chunks_total) == ("optimal", 0)
    assert (run["stop_reason"], run["objective"]) == ("optimal", alone.objective)
    assert service.chunks_done(run) > 1
