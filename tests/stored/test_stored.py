"""Databases that earlier versions wrote (see record.py) must open and resume for ever."""

import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.harness import Cluster

DUMPS = sorted(Path(__file__).parent.glob("*.sql"))


def load(dump, path):
    """Returns the ids of the two runs, and the unfinished one's nodes and chunks done.

    A time limit counts on while the service is stopped, so the run is made to have begun now.
    """
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.executescript(dump.read_text(encoding="utf-8"))
        connection.execute(
            "UPDATE runs SET deadline = deadline - started_at + :now, started_at = :now"
            " WHERE status = 'running'",
            {"now": time.time()},
        )
        assert connection.execute("SELECT count(payload) FROM chunks").fetchone()[0] > 1
        query = "SELECT id, nodes, chunks_done FROM runs ORDER BY number"
        (finished, _, _), unfinished = connection.execute(query)
        return finished, *unfinished


def test_there_is_a_database_of_the_first_schema():
    assert DUMPS[0].name == "0001.sql"


@pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.stem)
def test_a_stored_database_opens_and_resumes(kernels, tmp_path, dump):
    finished, unfinished, nodes, chunks_done = load(dump, tmp_path / "noidle.db")
    with Cluster(tmp_path) as cluster:
        cluster.start_worker(wait=False)
        cluster.start_api()

        # C cannot end before 5.2, which is 0.1 late. B first and Öl last are no later than that.
        run = cluster.get({"id": finished})
        assert (run["status"], run["stop_reason"]) == ("finished", "optimal")
        assert (run["objective"], run["lower_bound"], run["initial_objective"]) == (0.1, 0.1, 5)
        assert [(job["id"], job["start"], job["end"]) for job in run["schedule"]] == [
            ("B", 0.1, 5.1),
            ("C", 5.1, 5.2),
            ("Öl", 5.2, 10.2),
        ]
        history = cluster.http.get(f"/v1/runs/{finished}/history").json()["history"]
        assert history[0]["objective"] > history[-1]["objective"] == 0.1

        run = cluster.wait(cluster.get({"id": unfinished}))
        assert (run["status"], run["stop_reason"]) == ("finished", "optimal"), run["error"]
        assert (run["objective"], run["lower_bound"], len(run["schedule"])) == (8043, 8043, 27)
        progress = run["progress"]
        assert progress["nodes"] > nodes
        assert progress["chunks_done"] == progress["chunks_total"] > chunks_done
