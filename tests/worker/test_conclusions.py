"""However a run ends, a worker breaks its ties or finds its conflict."""

import numpy as np
from sqlalchemy import update

import noidle
from noidle.options import Options
from noidle.solver.problem import NEVER
from noidle.solver.state import Chunk, SearchSpace, Standing
from noidle.store import runs, slices, tables
from noidle.store.leases import Holder
from tests.support.claims import claim_oldest
from tests.support.instances import GAPPED, TIED

LOST = Holder("lost", -1)  # Its leases have expired as they are granted.


def queued(database, body):
    """A run with the jobs in the order given, which for `TIED` is best but has four late."""
    instance = noidle.read(body["jobs"])
    value = 10 + instance.objective.offset if body is TIED else NEVER
    standing = Standing(np.arange(len(instance)), value, 0)
    return runs.create(database, runs.Submission("", instance, Options(epsilon=0), standing))[0]


def searching(database, body=TIED):
    queued(database, body)
    lease = claim_oldest(database, LOST)
    space = SearchSpace(1, len(body["jobs"]), 0)
    opening = {"stop_reason": None, "space": space, "nodes": 0, "keep": True}
    return slices.commit_opening(database, lease, lease.standing, **opening).lease


def concluding(database, body=TIED):
    """The lease on the conclusion of a run whose last chunk is done."""
    lease, problem = searching(database, body), noidle.read(body["jobs"]).problem
    done = {"remainder": None, "nodes": 0, "split": None, "keep": True}
    return slices.commit_slice(database, lease, problem, lease.standing, **done).lease


def use_up_its_time(database, lease):
    with database.write() as connection:
        connection.execute(update(tables.runs).filter_by(id=lease.run.id).values(used_seconds=601))


def test_every_ending_is_concluded_though_its_worker_was_lost(cluster):
    database = cluster.database
    proven, infeasible = concluding(database), concluding(database, GAPPED)
    proven_late, cut_short = concluding(database), searching(database)
    use_up_its_time(database, proven_late)
    use_up_its_time(database, cut_short)
    rest = {"remainder": Chunk(), "nodes": 0, "split": lambda chunk, _: [chunk], "keep": False}
    problem = noidle.read(TIED["jobs"]).problem
    slices.commit_slice(database, cut_short, problem, cut_short.standing, **rest)
    unopened = queued(database, TIED)
    cluster.start_worker(wait=False)
    cluster.start_api()

    def ended(run):
        return cluster.wait(cluster.get({"id": run.id}))

    for run, reason in [
        (proven.run, "optimal"),
        (proven_late.run, "optimal"),
        (cut_short.run, "time_limit"),
        (unopened, "optimal"),
    ]:
        found = ended(run)
        assert (found["stop_reason"], found["explanation"]["late_jobs"]) == (reason, 2)
    found = ended(infeasible.run)
    assert found["stop_reason"] == "infeasible"
    assert found["explanation"]["conflict"]["remedies"] == ["allow_idle"]
