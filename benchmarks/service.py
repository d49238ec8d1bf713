"""What the service costs a run: latency, a worker's memory, and the database's work a slice."""

import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil
from sqlalchemy import Engine, event

from noidle.generate import generate
from noidle.service.settings import Settings
from noidle.solver.state import SLICE_SECONDS, Chunk, SearchSpace
from noidle.store import leases, slices
from tests.support.harness import Cluster
from tests.support.instances import body_of
from tests.support.servers import Postgres

from . import noop
from .config import Config
from .plant_checker import Body
from .report import Finding

_REPEATS = 200
_ENDLESS = generate("appointments", 45, pins=14)


@contextmanager
def cluster_of(workers: int, database_url: str | None = None) -> Iterator[Cluster]:
    """The API, a broker and so many worker processes, with default settings."""
    with tempfile.TemporaryDirectory() as folder, Cluster(folder, database_url) as cluster:
        yield cluster.start(workers)


class Timed(NamedTuple):
    """A run from submit to the poll that shows its proof. `estimates` has each poll's fraction."""

    seconds: float
    objective: int
    estimates: list[tuple[float, float]]


def timed_run(cluster: Cluster, body: Body, epsilon: float = 0) -> Timed:
    began, estimates = time.perf_counter(), [(0.0, 0.0)]
    for run in cluster.polls(cluster.submit(body, epsilon=epsilon, tie_break="none"), 600):
        estimates.append((time.perf_counter() - began, run["progress"]["fraction"]))
    assert run["stop_reason"] in (("optimal", "guarantee") if epsilon else ("optimal",)), run
    return Timed(estimates[-1][0], run["objective"], estimates)


def latency(config: Config) -> list[Finding]:
    """The runs are exhaustive, as the submit itself would end others: each needs a worker."""
    problems = (generate("random", 50, seed=seed) for seed in range(_REPEATS))
    bodies = (body_of(problem, exhaustive=True) for problem in problems)
    with cluster_of(1) as cluster:
        root = {"PYTHONPATH": str(Path(__file__).resolve().parents[1])}
        cluster.run(sys.executable, "-m", noop.__name__, env=root)
        runs, trips = [], []
        with noop.application(cluster.broker.url) as app:
            for _ in range(config.size(_REPEATS, smoke=3)):
                began = time.perf_counter()
                app.send_task("noop").get(timeout=60)
                trips.append(time.perf_counter() - began)
                runs.append(timed_run(cluster, next(bodies)).seconds)
    run, trip = median(runs), median(trips)
    measured = f"{run / trip:.1f} ({run * 1000:.1f} ms against {trip * 1000:.1f} ms)"
    what = "Submit to finished, 50 jobs, in no-op Celery round trips"
    return [Finding(what, "15 at most", measured, run <= 15 * trip)]


def memory(config: Config) -> list[Finding]:
    """An exhaustive run that never ends, which fills the memo faster than any other."""
    seconds = config.size(90, smoke=2)
    with cluster_of(1) as cluster:
        (pid,) = cluster.pool_of(cluster.workers[0])
        cluster.submit(body_of(_ENDLESS), epsilon=0, exhaustive=True)
        samples = []
        for _ in range(10 * seconds):
            time.sleep(0.1)
            samples.append(psutil.Process(pid).memory_info().rss / 2**20)
    middle, last, limit = samples[len(samples) // 2], samples[-1], Settings().worker_memory_mb
    measured = (
        f"{middle:.0f} MB at {seconds // 2} s, {last:.0f} MB at {seconds} s, "
        f"peak {max(samples):.0f} MB"
    )
    met = last <= 1.02 * middle and max(samples) <= limit
    return [Finding("A worker's memory over a long run", f"flat, under {limit} MB", measured, met)]


def database(config: Config) -> list[Finding]:
    """A run's slices commit one after another, so their duration limits its workers."""
    repeats = config.size(_REPEATS, smoke=3)
    with closing(Postgres()) as postgres:
        urls = {"SQLite": None, "PostgreSQL": postgres.new_database()}
        rows = [[name, *_commit_cost(url, repeats)] for name, url in urls.items()]
    for name, seconds, statements in rows:
        print(
            f"{name}: a slice is one transaction of {seconds * 1000:.1f} ms ({statements}), "
            f"so one run can keep {SLICE_SECONDS / seconds:.0f} workers busy at most"
        )
    return []


def _commit_cost(url: str | None, repeats: int) -> tuple[float, str]:
    verbs: Counter[str] = Counter()

    def count(_connection: object, _cursor: object, statement: str, *_: object) -> None:
        verbs[statement.split()[0]] += 1

    with cluster_of(0, url) as cluster:
        run = cluster.submit(body_of(_ENDLESS), epsilon=0)
        store, times = cluster.database, []
        lease = leases.claim(store, leases.Holder("benchmark", 60), run["id"])
        opened = {
            "stop_reason": None,
            "space": SearchSpace(1, len(_ENDLESS), 0),
            "nodes": 0,
            "keep": True,
        }
        lease = slices.commit_opening(store, lease, lease.standing, **opened).lease
        rest = {"remainder": Chunk(tuple(range(40))), "nodes": 1, "keep": True}
        event.listen(Engine, "before_cursor_execute", count)
        for _ in range(repeats):
            began = time.perf_counter()
            lease = slices.commit_slice(
                store, lease, _ENDLESS, lease.standing, split=lambda chunk, _: [chunk], **rest
            ).lease
            times.append(time.perf_counter() - began)
        event.remove(Engine, "before_cursor_execute", count)
    return median(times), ", ".join(f"{n // repeats} {verb}" for verb, n in verbs.most_common())
