"""How the API answers under load: `python -m benchmarks.load crowd` or `large`.

Both start a real service on loopback. Latencies are also given as a multiple of the same request's
on the idle service, measured in the same run.
"""

import argparse
import json
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from typing import Any

import numpy as np
import psutil

from noidle.generate import generate
from tests.support.harness import Cluster
from tests.support.instances import body_of, endless
from tests.support.servers import Postgres

DATABASES = ("sqlite", "postgresql")
SMALL_JOBS = 50


class Tally:
    """The statuses and the seconds of all requests. A broken connection has the status 0."""

    def __init__(self) -> None:
        self.statuses: list[int] = []
        self.seconds: dict[str, list[float]] = defaultdict(list)

    def milliseconds(self, name: str, percentile: float) -> float:
        return 1000 * float(np.percentile(self.seconds[name], percentile))


class Visitor:
    """One client. It uses `http.client`, which leaves most of the processor to the service."""

    def __init__(self, url: str, tally: Tally) -> None:
        self._connection = HTTPConnection(url.removeprefix("http://"), timeout=600)
        self._tally = tally

    def ask(
        self, method: str, path: str, body: bytes | None = None, **headers: str
    ) -> tuple[int, str, bytes]:
        """The status, the ETag and the body."""
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        try:
            self._connection.request(method, path, body, named)
            response = self._connection.getresponse()
            answer = response.status, response.headers.get("ETag", ""), response.read()
        except (OSError, HTTPException):
            self.close()
            answer = 0, "", b""
        self._tally.statuses.append(answer[0])
        return answer

    def solve(self, body: bytes, key: str, wait: float = 0) -> dict[str, Any] | None:
        """The run at its end, or None if a request failed. The submit may `wait` for it."""
        start, path = time.perf_counter(), f"/v1/runs?wait={wait}" if wait else "/v1/runs"
        status, tag, text = self.ask("POST", path, body, Idempotency_Key=key)
        self._tally.seconds["submit"].append(time.perf_counter() - start)
        if status != 202:
            return None
        run = json.loads(text)
        while run["status"] in ("queued", "running"):
            status, tag, text = self.ask("GET", f"/v1/runs/{run['id']}?wait=30", If_None_Match=tag)
            if status not in (200, 304):
                return None
            run = json.loads(text) if status == 200 else run
        self._tally.seconds[run["status"]].append(time.perf_counter() - start)
        return run

    def close(self) -> None:
        self._connection.close()


@contextmanager
def service(database: str, workers: int) -> Iterator[Cluster]:
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="noidle-load-"))
        url = None
        if database == "postgresql":
            url = stack.enter_context(closing(Postgres())).new_database()
        yield stack.enter_context(Cluster(folder, url)).start(workers)


def small_bodies(count: int) -> list[bytes]:
    """They are exhaustive, so that each needs a worker."""
    problems = (generate("random", SMALL_JOBS, seed=seed) for seed in range(count))
    return [json.dumps(body_of(each, epsilon=0, exhaustive=True)).encode() for each in problems]


def crowd(database: str, clients: int, seconds: float) -> bool:
    """Clients that each submit, poll to the end and submit again, beside a run that never ends."""
    with service(database, workers=2) as cluster:
        bodies = small_bodies(10)
        alone, tally = Tally(), Tally()
        with closing(Visitor(cluster.url, alone)) as visitor:
            for number, body in enumerate(bodies * 3):
                visitor.solve(body, f"alone-{number}")
        before = cluster.wait(cluster.submit(endless()), lambda run: run["progress"]["nodes"])
        start = time.monotonic()

        def visit(client: int) -> None:
            with closing(Visitor(cluster.url, tally)) as visitor:
                number = client
                while time.monotonic() < start + seconds:
                    number += 1
                    visitor.solve(bodies[number % len(bodies)], f"{client}-{number}")

        with ThreadPoolExecutor(clients) as pool:
            list(pool.map(visit, range(clients)))
        elapsed = time.monotonic() - start
        nodes = cluster.cancel(before)["progress"]["nodes"] - before["progress"]["nodes"]
        locked = sum(process.log.count("database is locked") for process in cluster.processes)

    submitted, finished = len(tally.seconds["submit"]), len(tally.seconds["finished"])
    failures = sum(status == 0 or status >= 400 for status in tally.statuses)
    print(f"{database}: {clients} clients for {elapsed:.0f} s")
    print(f"  answers by status: {dict(sorted(Counter(tally.statuses).items()))}")
    print(f'  failed requests: {failures}; "database is locked": {locked}')
    print(
        f"  {finished:,} of {submitted:,} runs finished: {finished / elapsed:.0f} a second, "
        f"{finished / elapsed * np.mean(alone.seconds['finished']):.2f} times a lone client's rate"
    )
    for name, label in (("submit", "submit"), ("finished", "submit to finished")):
        median, tail = tally.milliseconds(name, 50), tally.milliseconds(name, 99)
        idle = alone.milliseconds(name, 50)
        print(f"  {label}: median {median:.0f} ms, 99% {tail:.0f} ms; alone {idle:.1f} ms")
    print(f"  the long run searched {nodes:,} nodes meanwhile")
    return not failures and not locked and finished == submitted and nodes > 0


def large(database: str, jobs: int) -> bool:
    """Small submits, 20 a second, while the API handles one large request after another."""
    body = json.dumps(body_of(generate("random", jobs))).encode()
    small = json.dumps(body_of(generate("random", SMALL_JOBS))).encode()
    tally = Tally()
    with (
        service(database, workers=0) as cluster,
        closing(Visitor(cluster.url, tally)) as visitor,
        closing(Visitor(cluster.url, tally)) as bystander,
    ):
        api = psutil.Process(cluster.api.pid)

        def beside(name: str, action: Callable[[], Any]) -> Any:
            done, memory = threading.Event(), [0]

            def probe() -> None:
                while not done.is_set():
                    start = time.perf_counter()
                    _, _, text = bystander.ask("POST", "/v1/runs", small)
                    tally.seconds[name].append(time.perf_counter() - start)
                    bystander.ask("DELETE", f"/v1/runs/{json.loads(text)['id']}")
                    with suppress(psutil.NoSuchProcess):
                        family = [api, *api.children(recursive=True)]
                        memory.append(sum(process.memory_info().rss for process in family))
                    done.wait(0.05)

            with ThreadPoolExecutor(1) as pool:
                probing, start = pool.submit(probe), time.perf_counter()
                try:
                    answer = action()
                finally:
                    done.set()
                elapsed = time.perf_counter() - start
                probing.result()
            median, worst = tally.milliseconds(name, 50), tally.milliseconds(name, 100)
            ratio = median / tally.milliseconds("nothing", 50)
            figures = f"{median:.0f} ms | {ratio:.1f} | {worst:.0f} ms | {max(memory) >> 20} MB"
            print(f"| {name} | {elapsed:.1f} s | {figures} |", flush=True)
            return answer

        print(f"{database}: {jobs:,} jobs in {len(body) >> 20} MB of JSON")
        print("| Beside | It takes | Small submit | × idle | At worst | API's memory |")
        print("| --- | --- | --- | --- | --- | --- |")
        visitor.ask("POST", "/v1/runs", small)  # The first is slow, and not what "idle" means.
        beside("nothing", lambda: time.sleep(2))
        _, _, text = beside("submit", lambda: visitor.ask("POST", "/v1/runs?schedule=false", body))
        path = f"/v1/runs/{json.loads(text)['id']}"
        beside(
            "10 polls", lambda: [visitor.ask("GET", f"{path}?schedule=false") for _ in range(10)]
        )
        beside("schedule", lambda: visitor.ask("GET", path))
        beside("CSV export", lambda: visitor.ask("GET", f"{path}/export?format=csv"))
    return all(200 <= status < 300 for status in tally.statuses)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument("what", choices=("crowd", "large"))
    parser.add_argument("--database", choices=DATABASES, help="both by default")
    parser.add_argument("--clients", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--jobs", type=int, default=1_000_000)
    given = parser.parse_args()
    passed = [
        crowd(name, given.clients, given.seconds)
        if given.what == "crowd"
        else large(name, given.jobs)
        for name in ([given.database] if given.database else DATABASES)
    ]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
