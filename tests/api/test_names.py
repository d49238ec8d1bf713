"""A run's name, and what ?inputs=true says of the machine."""

import uuid

import pytest
from noidle.api.names import content_disposition

import noidle

JOBS = {"jobs": [{"duration": 1}]}


def test_a_name_is_given_inherited_and_searched_as_text(any_service):
    http, mark = any_service.http, uuid.uuid4().hex
    first = any_service.submit(JOBS, name=f" {mark} Öfen_100% Straße ")
    other = any_service.submit(JOBS, name=f"{mark} Öfen 1000")
    assert first["name"] == f"{mark} Öfen_100% Straße"
    assert "name" not in first["options"]
    assert any_service.submit(JOBS)["name"] is None
    for route in ("refine", "compare"):
        path = f"/v1/runs/{other['id']}/{route}"
        assert http.post(path).json()["name"] == other["name"]
        assert http.post(path, json={"name": "new"}).json()["name"] == "new"

    def found(text):
        rows = http.get("/v1/runs", params={"name": f"{mark} {text}"}).json()["runs"]
        return [row["name"] for row in rows]

    assert len(found("o\u0308FEN")) == 4
    assert found("öfen_") == found("öfen_100% STRASSE") == [first["name"]]
    assert found("%") == found("\\") == found("\0") == []


@pytest.mark.parametrize("name", [7, ["a"], "a" * 201, "a\r\nb", "a\0"])
def test_a_bad_name_is_refused(service, name):
    response = service.http.post("/v1/runs", json=JOBS | {"name": name})
    assert (response.status_code, response.json()["field"]) == (422, "name")


def test_an_upload_is_named_after_its_file(service, tmp_path):
    path = tmp_path / 'Woche "19" Öl.csv'
    path.write_text("duration\n1\n")
    with noidle.Client(service.url) as client:
        key = uuid.uuid4().hex
        run = client.submit(path, idempotency_key=key)
        assert run.name == path.name
        assert client.submit(path, name="other", idempotency_key=key).id == run.id
        assert client.submit(path, name="007").name == "007"
        assert client.submit(path.read_bytes()).name is None
        assert next(client.runs(name='"19" öl')).id == run.id
    assert service.http.get(f"/v1/runs/{run.id}/export").headers["Content-Disposition"] == (
        'attachment; filename="Woche _19_ Ol-schedule.csv"; '
        "filename*=UTF-8''Woche%20_19_%20%C3%96l-schedule.csv"
    )


@pytest.mark.parametrize(
    ("name", "file"),
    [("week.XLSX", "week-schedule"), ("../a/b", "_a_b-schedule"), ("..", "schedule-01234567")],
)
def test_a_download_is_one_plain_file(name, file):
    assert content_disposition(name, "0123456789", "csv") == f'attachment; filename="{file}.csv"'


def test_inputs_include_the_machine_and_its_closed_time(service):
    machine = {
        "available_from": "2027-05-10 06:00",
        "hours": "Mon-Fri 06:00-22:00",
        "closed": [["2027-05-11 08:00", "2027-05-11 09:00"]],
        "resume": True,
    }
    body = {"jobs": [{"duration": "20h"}], "machine": machine}
    run = service.http.get(f"/v1/runs/{service.solve(body)['id']}?inputs=true").json()
    assert run["machine"] == service.http.post("/v1/preview", json=body).json()["machine"]
    assert run["closed_periods"] == [
        ["2027-05-10T22:00:00", "2027-05-11T06:00:00"],
        ["2027-05-11T08:00:00", "2027-05-11T09:00:00"],
    ]
