"""Changeovers through the API, the client and real workers."""

import noidle
from api import schemas
from api.large.admission import SMALL_JOBS
from api.large.forms import Content
from noidle.generate import generate_plant

JOBS = b"id,duration,Alloy\nA,90,steel\nB,60,brass\nC,30,steel\n"
GRID = b",steel,brass\nsteel,,45\nbrass,20,\n"
MATRIX = {"brass": {"steel": 20}, "steel": {"brass": 45}}


def test_the_client_sends_changeovers_as_a_file_as_a_dict_and_in_an_instance(service, tmp_path):
    """The machine is set up for steel, so the best plan changes over once."""
    path = tmp_path / "grid.csv"
    path.write_bytes(GRID)
    machines = [noidle.Machine(family="steel", changeovers=given) for given in (path, MATRIX)]
    with noidle.Client(service.url) as client:
        runs = [client.submit(JOBS, machine=machine, epsilon=0) for machine in machines]
        runs.append(client.submit(noidle.read(JOBS, machine=machines[0]), epsilon=0))
        runs.append(client.compare(runs[0]))
        for run in map(client.wait, runs):
            assert (run.objective, run.explanation.total_changeover) == (225, 45)
            assert (run.schedule[-1].family, run.schedule[-1].changeover) == ("brass", 45)
    answer = service.http.get(f"/v1/runs/{runs[0].id}?inputs=true")
    entry = schemas.RunDocument.model_validate_json(answer.content, strict=True).schedule[0]
    assert entry.model_dump(exclude_unset=True).keys() == answer.json()["schedule"][0].keys()


def test_a_furnaces_week_is_proven_after_its_opening(service):
    run = service.solve(generate_plant("furnace", 36, seed=3) | {"epsilon": 0})
    assert (run["stop_reason"], run["objective"]) == ("optimal", 51)
    assert run["progress"]["chunks_total"] > 0


def test_a_key_tells_matrices_apart_but_not_their_forms(service):
    def send(matrix):
        files, key = {"file": JOBS, "changeovers": matrix}, {"Idempotency-Key": "matrix"}
        return service.http.post("/v1/runs", files=files, headers=key)

    first, same = send(GRID), send(b"from,to,time\nbrass,steel,20\nsteel,brass,45\n")
    assert first.json()["id"] == same.json()["id"]
    assert send(GRID.replace(b"45", b"46")).json()["field"] == "Idempotency-Key"


def test_a_preview_shows_the_matrix_and_a_large_one_is_read_by_a_child_process(service):
    fields = {"changeovers": '{"steel": {"brass": 45}, "brass": {"steel": 20}}'}
    answer = service.http.post("/v1/preview", files={"file": JOBS}, data=fields)
    assert schemas.Preview.model_validate_json(answer.content).machine.changeovers == MATRIX
    names = ["steel", "brass", *map(str, range(200))]
    lines = [[a, *("" if a == b else "5" for b in names)] for a in names]
    grid = "\n".join(map(",".join, [["", *names], *lines])).encode()
    assert Content(JOBS, "", {}, grid).most_jobs() > SMALL_JOBS
    answer = service.http.post("/v1/preview", files={"file": JOBS, "changeovers": grid})
    assert sum(map(len, answer.json()["machine"]["changeovers"].values())) == 10_000


def test_the_bound_and_the_estimate_rise_while_a_long_search_goes_on(service):
    """`wait` checks at each poll that neither of them has fallen."""
    run = service.submit(generate_plant("furnace", 60, seed=1), epsilon=0)
    opened = service.wait(run, lambda run: run["progress"]["chunks_total"])

    def has_risen(run):
        return run["lower_bound"] > opened["lower_bound"] and run["progress"]["fraction"] > 0

    assert service.cancel(service.wait(opened, has_risen))["progress"]["fraction"] < 1
