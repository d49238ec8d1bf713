"""What each route takes and gives."""

import json
from decimal import Decimal

import pytest
from jsonschema import Draft202012Validator

from tests.support.instances import EXAMPLE, TIGHT, endless
from tests.support.servers import until

CSV = b"id,release,duration,tail,colour\nA,0,1,10,red\nB,10,1,0,blue\n"


def test_an_upload_takes_options_as_fields(service):
    response = service.http.post(
        "/v1/runs", files={"file": ("jobs.csv", CSV)}, data={"allow_idle": "true"}
    )
    run = service.wait(response.json())
    assert (run["objective"], run["options"]["allow_idle"]) == (11, True)
    assert "colour" in run["warnings"][0]


def test_decimals_stay_exact_and_lateness_may_be_negative(service):
    jobs = [{"duration": 0.1, "due": 1}, {"duration": 0.2, "due": 1}]
    run = service.solve({"jobs": jobs})
    text = service.http.get(f"/v1/runs/{run['id']}").text
    assert json.loads(text, parse_float=Decimal)["objective"] == Decimal("-0.7")


def test_an_initial_sequence_is_the_starting_point(service):
    assert service.submit(TIGHT, initial_sequence=["2", "3", "1"])["objective"] == 102
    run = service.solve(TIGHT, initial_sequence=["3", "2", "1"])
    assert (run["initial_objective"], run["objective"]) == (152, 102)


@pytest.mark.parametrize(
    ("body", "field", "job"),
    [
        ('{"jobs": [{"duration": 1}, {"duration": -1}]}', "duration", 1),
        ('{"jobs": [{"duration": NaN}]}', "duration", 0),
        ('{"jobs": [{"id": "a", "duration": 1}, {"id": "a", "duration": 1}]}', "id", 1),
        ('{"jobs": []}', "jobs", None),
        ('{"jobs": [{"duration": 1, "relase": 1}]}', "relase", 0),
        ('{"jobs": [{"duration": 1, "tail": 1}, {"duration": 1, "after": 3}]}', "after", 1),
        ('{"jobs": [{"duration": 1}, {"duration": 9223372036854775807}]}', "duration", 1),
        ('{"jobs": [{"duration": 1}], "epsilon": -1}', "epsilon", None),
        ('{"jobs": [{"duration": 1}], "initial_sequence": ["2"]}', "initial_sequence", None),
        ('{"jobs": [', None, None),
    ],
)
def test_bad_input_names_its_place_and_stores_nothing(service, body, field, job):
    stored = service.sql("SELECT count(*) FROM runs")
    response = service.http.post("/v1/runs", content=body)
    assert response.headers["Content-Type"] == "application/problem+json"
    problem = response.json()
    assert response.status_code == problem["status"] == 422
    assert (problem.get("field"), problem.get("job")) == (field, job)
    assert service.sql("SELECT count(*) FROM runs") == stored


def test_a_bad_cell_is_named_by_row_and_column(service):
    files = {"file": ("jobs.csv", b"id,duration\nA,1\nB,soon\n")}
    problem = service.http.post("/v1/runs", files=files).json()
    assert (problem["status"], problem["row"], problem["column"]) == (422, 3, "duration")


@pytest.mark.parametrize(
    ("method", "path", "extras", "status"),
    [
        ("GET", "/v1/runs/" + "0" * 32, {}, 404),
        ("GET", "/v1/runs/%00", {}, 404),
        ("POST", "/v1/runs/" + "0" * 32 + "/cancel", {}, 404),
        ("GET", "/v1/runs?status=done", {}, 422),
        ("GET", "/v1/runs?cursor=x", {}, 422),
        ("GET", "/v1/runs/" + "0" * 32 + "?wait=nan", {}, 422),
        ("GET", "/v1/examples/__init__.py", {}, 404),
        ("GET", "/nowhere", {}, 404),
        ("PUT", "/v1/runs", {}, 405),
        ("POST", "/v1/runs", {"content": CSV, "headers": {"Content-Type": "text/csv"}}, 415),
        ("POST", "/v1/runs", {"files": {"upload": CSV}}, 422),
        ("POST", "/v1/runs", {"headers": {"Content-Type": "multipart/form-data"}}, 400),
    ],
)
def test_every_refusal_is_a_problem_document(service, method, path, extras, status):
    response = service.http.request(method, path, **extras)
    assert response.headers["Content-Type"] == "application/problem+json"
    assert response.status_code == response.json()["status"] == status


def test_a_poll_with_the_current_etag_is_not_modified(service):
    path = f"/v1/runs/{service.solve(TIGHT)['id']}"
    headers = {"If-None-Match": service.http.get(path).headers["ETag"]}
    assert service.http.get(path, headers=headers).status_code == 304
    brief = service.http.get(f"{path}?schedule=false", headers=headers)
    assert brief.status_code == 200
    assert "schedule" not in brief.json()


def test_a_retried_upload_finds_its_run(service):
    def upload(epsilon):
        extras = {"data": {"epsilon": epsilon}, "headers": {"Idempotency-Key": "upload"}}
        return service.http.post("/v1/runs", files={"file": ("jobs.csv", CSV)}, **extras)

    assert upload("0").json()["id"] == upload("0").json()["id"]
    assert upload("0.5").status_code == 422


def test_refine_goes_on_from_the_earlier_schedule_and_bound(service):
    rough = service.solve(TIGHT, exhaustive=False, algorithm="potts", time_limit=77)
    run = service.http.post(f"/v1/runs/{rough['id']}/refine", json={"epsilon": 0}).json()
    assert (run["parent_id"], run["options"]["time_limit"]) == (rough["id"], 77)
    assert run["objective"] <= rough["objective"]
    assert run["lower_bound"] >= rough["lower_bound"]
    assert service.wait(run)["objective"] == 102
    assert service.get(rough) == rough


@pytest.mark.parametrize(
    "body", ['{"epsilon": -1}', '{"epsilon": Infinity}', '{"epsilom": 0}', "{"]
)
def test_refine_checks_its_options(service, body):
    path = f"/v1/runs/{service.submit(EXAMPLE)['id']}/refine"
    response = service.http.post(path, content=body, headers={"Content-Type": "application/json"})
    assert response.status_code == 422


def test_compare_allows_idle_time_and_drops_the_old_bound(service):
    response = service.http.post(f"/v1/runs/{service.submit(EXAMPLE)['id']}/compare")
    run = service.wait(response.json())
    assert (run["objective"], run["lower_bound"], run["explanation"]["restarts"]) == (11, 11, 1)
    assert service.http.post(f"/v1/runs/{run['id']}/compare").status_code == 409


def test_history_runs_from_the_first_schedule_to_the_last(service):
    first = service.submit(TIGHT)
    service.wait(first)
    history = service.http.get(f"/v1/runs/{first['id']}/history").json()["history"]
    assert (history[0]["seconds"], history[0]["objective"]) == (0, first["objective"])
    assert (history[-1]["objective"], history[-1]["lower_bound"]) == (102, 102)


@pytest.mark.parametrize(
    ("kind", "mark"),
    [("csv", b"A,9,10"), ("xlsx", b"PK"), ("svg", b"<svg"), ("json", b'"start": 9')],
)
def test_export_gives_a_file(service, kind, mark):
    response = service.http.get(f"/v1/runs/{service.submit(EXAMPLE)['id']}/export?format={kind}")
    assert mark in response.content
    assert response.headers["Content-Disposition"].endswith(f'.{kind}"')


def test_preview_says_how_a_file_was_read_and_stores_nothing(service):
    stored = service.sql("SELECT count(*) FROM runs")
    preview = service.http.post("/v1/preview", files={"file": ("jobs.csv", CSV)}).json()
    assert (preview["job_count"], preview["jobs"][1]["release"]) == (2, 10)
    assert {"heading": "colour", "field": None, "unit": None} in preview["columns"]
    assert service.sql("SELECT count(*) FROM runs") == stored


def test_every_example_can_be_fetched_and_read(service):
    names = [example["name"] for example in service.http.get("/v1/examples").json()["examples"]]
    assert "hard.csv" in names
    for name in names:
        files = {"file": (name, service.http.get(f"/v1/examples/{name}").content)}
        assert service.http.post("/v1/preview", files=files).status_code == 200, name


def test_the_operators_routes_answer(service):
    assert service.http.get("/healthz").json() == {"status": "ok"}
    assert set(service.http.get("/readyz").json().values()) == {"ok"}
    assert "noidle_live_workers 2.0" in service.http.get("/metrics").text
    for page in ("/", "/docs"):
        assert "text/html" in service.http.get(page, follow_redirects=True).headers["Content-Type"]


def test_the_openapi_document_describes_real_answers(service):
    components = service.http.get("/openapi.json").json()["components"]
    run = service.cancel(service.submit(endless()))
    for name, document in {
        "Submission": EXAMPLE,
        "Run": run,
        "RunPage": service.http.get("/v1/runs").json(),
        "History": service.http.get(f"/v1/runs/{run['id']}/history").json(),
        "Preview": service.http.post("/v1/preview", json=EXAMPLE).json(),
        "Problem": service.http.post("/v1/runs", json={}).json(),
    }.items():
        schema = {"$ref": f"#/components/schemas/{name}", "components": components}
        Draft202012Validator(schema).validate(document)
        assert set(document) <= set(components["schemas"][name]["properties"]), name


@pytest.mark.parametrize(
    ("method", "path", "field", "words"),
    [
        ("POST", "/v1/runs?epsilon=0", "epsilon", "belong in the body"),
        ("POST", "/v1/preview?unit=h", "unit", "belong in the body"),
        ("POST", "/v1/runs/ID/refine?epsilon=0", "epsilon", "belong in the body"),
        ("POST", "/v1/runs/ID/cancel?force", "force", "takes schedule"),
        ("GET", "/v1/runs/ID/export?fromat=svg", "fromat", "takes format"),
        ("GET", "/v1/runs/ID?wiat=5", "wiat", "wait"),
        ("GET", "/v1/workers?all=1", "all", "takes none"),
    ],
)
def test_an_unknown_query_parameter_is_refused(service, method, path, field, words):
    path = path.replace("ID", service.submit(EXAMPLE)["id"])
    stored = service.sql("SELECT count(*) FROM runs")
    problem = service.http.request(method, path, json=EXAMPLE).json()
    assert (problem["status"], problem["field"]) == (422, field)
    assert words in problem["detail"]
    assert service.sql("SELECT count(*) FROM runs") == stored


def test_the_page_and_the_probes_take_any_query(service):
    for path in ("/", "/healthz", "/metrics"):
        assert service.http.get(f"{path}?from=elsewhere").status_code == 200


@pytest.mark.parametrize("headers", [{}, {"Content-Type": "application/x-www-form-urlencoded"}])
def test_refine_reads_json_however_curl_labels_it_and_compare_takes_none(service, headers):
    path, sent = f"/v1/runs/{service.submit(EXAMPLE)['id']}", {"content": '{"epsilon": 0.5}'}
    run = service.http.post(f"{path}/refine", headers=headers, **sent).json()
    assert run["options"]["epsilon"] == 0.5
    assert service.http.post(f"{path}/compare", headers=headers, **sent).status_code == 422


def test_common_slips_get_a_hint(service):
    post, file = service.http.post, {"file": ("jobs.csv", CSV)}
    for response, words in [
        (post("/v1/runs", files={"file": (None, "jobs.csv")}), "file=@PATH"),
        (post("/v1/runs", json=EXAMPLE | {"epsilon": "1%"}), "such as 0.01"),
        (post("/v1/runs", files=file, data={"epsilon": "1%"}), "such as 0.01"),
        (service.http.get("/v1/runs/0123abcd"), "32 characters"),
    ]:
        assert words in response.json()["detail"]


def test_the_metrics_count_nodes_even_of_deleted_runs(service):
    def metric(name):
        return float(service.http.get("/metrics").text.partition(f"\nnoidle_{name} ")[2].split()[0])

    before = metric("nodes_total")
    run = service.wait(service.submit(endless()), lambda run: run["progress"]["chunks_total"] > 1)
    until(lambda: metric("busy_workers") == 2)
    service.http.delete(f"/v1/runs/{run['id']}")
    until(lambda: metric("nodes_total") >= before + run["progress"]["nodes"] > before)
    assert "ready for work" in service.workers[0].log
