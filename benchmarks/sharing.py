"""How two workers are shared: by a batch of equal runs, and by a tiny run behind many hard ones."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime

from noidle.generate import generate
from tests.support.harness import Cluster
from tests.support.instances import TIGHT, body_of, briefly_chunked, endless
from tests.support.servers import Postgres

from .config import Config
from .report import Finding

WORKERS = 2
TINY_SECONDS = 2.0
_MEDIUM = body_of(generate("appointments", 27, pins=8, seed=3), epsilon=0, exhaustive=True)


def measure(config: Config) -> list[Finding]:
    findings = []
    with closing(Postgres()) as postgres:
        urls = {"SQLite": None, "PostgreSQL": postgres.new_database()}
        for name in config.size(list(urls), smoke=["SQLite"]):
            with _service(urls[name]) as cluster:
                findings += [_batch(cluster, name, config), *_tiny(cluster, name, config)]
    return findings


@contextmanager
def _service(url: str | None) -> Iterator[Cluster]:
    with tempfile.TemporaryDirectory() as folder, Cluster(folder, url, api_keys="a,b") as cluster:
        cluster.start(WORKERS).http.headers["Authorization"] = "Bearer a"
        yield cluster


def _batch(cluster: Cluster, database: str, config: Config) -> Finding:
    """Each run has a little over twice the time that it needs alone."""
    body, count = config.size((_MEDIUM, 16), smoke=(briefly_chunked(), 2))
    began = time.time()
    cluster.solve(body)
    alone = time.time() - began
    began = time.time()
    submitted = [cluster.submit(body, time_limit=2.2 * alone) for _ in range(count)]
    ended = [list(cluster.polls(run, 100 * alone))[-1] for run in submitted]
    proven = sum(run["stop_reason"] == "optimal" for run in ended)
    ends = sorted(datetime.fromisoformat(run["ended_at"]).timestamp() - began for run in ended)
    measured = (
        f"{proven} proven; alone {alone:.1f} s, the first after {ends[0]:.1f} s, "
        f"half after {ends[count // 2 - 1]:.1f} s, all after {ends[-1]:.1f} s"
    )
    return Finding(
        f"{count} equal runs at once, {database}", "all proven", measured, proven == count
    )


def _tiny(cluster: Cluster, database: str, config: Config) -> Iterator[Finding]:
    """The first tiny run of each key comes while most hard ones still wait for their first look."""
    count, repeats = config.size((200, 10), smoke=(3, 1))
    for _ in range(count):
        cluster.submit(endless())
    times: dict[str, list[float]] = {"b": [], "a": []}
    for number in range(repeats):
        for key, seconds in times.items():
            cluster.http.headers["Authorization"] = f"Bearer {key}"
            began = time.perf_counter()
            run = cluster.submit(TIGHT, epsilon=0)
            assert run["status"] == "queued", "the tiny run needs no worker"
            assert cluster.wait(run)["stop_reason"] == "optimal"
            seconds.append(time.perf_counter() - began)
            time.sleep(0.13 * number)  # Or each would come at the start of a slice.
    for whose, seconds in zip(("another key's", "its own key's"), times.values(), strict=True):
        measured = f"{max(seconds):.2f} s at worst, {sum(seconds) / repeats:.2f} s on average"
        what = f"A tiny run behind {whose} {count} hard ones, {database}"
        yield Finding(what, f"{TINY_SECONDS:g} s at most", measured, max(seconds) <= TINY_SECONDS)
