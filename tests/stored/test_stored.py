"""Databases that earlier versions wrote (see record.py) must open and resume for ever."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from noidle.solver import steps
from noidle.solver.state import SearchSpace
from noidle.store import runs, schema, slices
from noidle.store.database import Database, sqlite_url
from tests.support.harness import Cluster
from tests.support.servers import until

DUMPS = sorted(Path(__file__).parent.glob("*.sql"))


def load(dump, path):
    """Returns each run's id, nodes and chunks done.

    Their leases are made to have expired, whatever the clock says.
    """
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.executescript(dump.read_text(encoding="utf-8"))
        connection.execute("UPDATE chunks SET expires_at = 0 WHERE token IS NOT NULL")
        assert connection.execute("SELECT count(payload) FROM chunks").fetchone()[0] > 1
        query = "SELECT id, nodes, chunks_done FROM runs ORDER BY number"
        return connection.execute(query).fetchall()


def assert_resumes(cluster, stored, optimum, jobs, *, to_the_last_chunk=False):
    """Unless a run is exhaustive, its bound may meet the optimum while chunks are still open."""
    run_id, nodes, chunks_done = stored
    run = cluster.wait(cluster.get({"id": run_id}))
    assert (run["status"], run["stop_reason"]) == ("finished", "optimal"), run["error"]
    assert (run["objective"], run["lower_bound"], len(run["schedule"])) == (optimum, optimum, jobs)
    progress = run["progress"]
    assert progress["nodes"] > nodes
    assert progress["fraction"] == 1
    if to_the_last_chunk:
        assert cluster.chunks_done(run) == progress["chunks_total"] > chunks_done


def test_there_is_a_database_of_the_first_schema():
    assert DUMPS[0].name == "0001.sql"


@pytest.mark.parametrize("dump", DUMPS[:3], ids=lambda dump: dump.stem)
def test_a_stored_database_opens_and_resumes(kernels, tmp_path, dump):
    (finished, _, _), unfinished, *plants = load(dump, tmp_path / "noidle.db")
    with Cluster(tmp_path) as cluster:
        cluster.start_worker(wait=False)
        cluster.start_api()

        # C cannot end before 5.2, which is 0.1 late. B first and Öl last are no later than that.
        run = cluster.get({"id": finished})
        assert (run["status"], run["stop_reason"]) == ("finished", "optimal")
        assert (run["objective"], run["lower_bound"], run["initial_objective"]) == (0.1, 0.1, 5)
        assert run["progress"]["fraction"] == 1
        assert [(job["id"], job["start"], job["end"]) for job in run["schedule"]] == [
            ("B", 0.1, 5.1),
            ("C", 5.1, 5.2),
            ("Öl", 5.2, 10.2),
        ]
        history = cluster.http.get(f"/v1/runs/{finished}/history").json()["history"]
        assert history[0]["objective"] > history[-1]["objective"] == 0.1

        assert_resumes(cluster, unfinished, 8043, 27, to_the_last_chunk=True)
        if dump.stem == "0001":
            return

        (infeasible, _, _), plant, *changeovers = plants
        run = cluster.get({"id": infeasible})
        assert (run["stop_reason"], run["schedule"]) == ("infeasible", [])
        late = {"rule": "hard_deadline", "job": "B", "earlier": None, "extension": 30}
        assert late in run["explanation"]["conflict"]["rules"]
        assert "by Fri 2027-03-26 13:00+01:00." in run["explanation"]["summary"][-1]
        assert_resumes(cluster, plant, 13_830_266 if dump.stem == "0002" else 14_064_106, 21)
        if dump.stem == "0002":
            return

        (finished, _, _), shifts = changeovers
        run = cluster.get({"id": finished})
        assert (run["objective"], run["explanation"]["total_changeover"]) == (225, 45)
        assert (run["schedule"][-1]["family"], run["schedule"][-1]["changeover"]) == ("Öl", 45)
        assert_resumes(cluster, shifts, 12_471_270, 19)


@pytest.mark.parametrize("dump", DUMPS[3:], ids=lambda dump: dump.stem)
def test_a_stored_database_with_a_re_plan_opens_and_resumes(kernels, tmp_path, dump):
    finished, unfinished, _, plant, _, shifts, (run_id, _, _) = load(dump, tmp_path / "noidle.db")
    with Cluster(tmp_path) as cluster:
        cluster.start_worker(wait=False)
        cluster.start_api()
        assert cluster.get({"id": finished[0]})["objective"] == 0.1
        assert_resumes(cluster, unfinished, 8043, 27, to_the_last_chunk=True)
        assert_resumes(cluster, plant, 16_168_913, 24)

        # This proof takes minutes, so it is enough that the run goes on from where it was.
        hard, nodes, _ = shifts
        until(lambda: cluster.get({"id": hard})["progress"]["nodes"] > nodes)
        run = cluster.http.post(f"/v1/runs/{hard}/cancel").json()
        assert 20_917_636 <= run["lower_bound"] <= run["objective"] <= 20_921_305

        (row,) = cluster.http.get("/v1/runs?name=ÖL").json()["runs"]
        run = cluster.get(row)
        assert (run["id"], run["name"], run["objective"]) == (run_id, "Montag Öl", 60)
        times = [f"2027-03-15T{time}:00+01:00" for time in ("07:30", "09:00", "09:10", "08:05")]
        assert run["changes"] == {
            "now": times[0],
            "done": ["A"],
            "in_progress": "B",
            "frozen": ["C"],
            "added": ["R"],
            "removed": [],
            "moved": [{"id": "D", "old_start": times[1], "start": times[2]}],
            "became_late": ["D"],
            "no_longer_late": [],
        }
        body = {"now": times[0], "change": [{"id": "B", "duration": "65 min"}], "remove": ["D"]}
        rush, thawed = cluster.http.post(f"/v1/runs/{run_id}/replan", json=body).json()["schedule"]
        assert (rush["id"], rush["start"], thawed["other"]) == ("R", times[3], {"Kunde": "C"})


@pytest.mark.parametrize(
    ("name", "place", "optimum"),
    [
        ("0002", 3, 13_830_266),
        ("0003", 3, 14_064_106),
        ("0003", 5, 12_471_270),
        ("0005", 3, 16_168_913),
    ],
)
def test_a_plants_stored_chunks_alone_lead_to_its_optimum(kernels, tmp_path, name, place, optimum):
    """In the service, passes or tools may end the run first and so hide a misread chunk."""
    run_id = load(Path(__file__).with_name(f"{name}.sql"), tmp_path / "noidle.db")[place][0]
    with closing(Database(sqlite_url(tmp_path / "noidle.db"))) as database:
        schema.migrate(database)
        run, standing = runs.get_with_standing(database, run_id, "")
        instance = runs.get_input(database, run_id).instance
        chunks = slices.open_chunks(database, run_id)
    problem, space = instance.problem, SearchSpace.decode(run.space)
    searcher = steps.Searcher(problem, run.options, space, side_share=0)
    for chunk in chunks:
        standing = searcher.run_slice(chunk, standing, seconds=600).standing
    standing, reason = steps.finish(problem, run.options, space, standing)
    assert (reason, standing.value - instance.objective.offset) == ("optimal", optimum)
