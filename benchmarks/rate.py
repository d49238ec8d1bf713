"""How many small runs the service finishes in a second, beside an earlier commit of itself.

Both get the same instances from the same clients, with default options and settings, on an empty
database that syncs every commit. Every answer is checked once the clock has stopped.
"""

import json
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import psutil

import noidle
from noidle.generate import generate
from noidle.solver.problem import Problem
from noidle.store.database import sqlite_url
from tests.support.harness import Process
from tests.support.instances import body_of
from tests.support.servers import Postgres, RedisServer, until

from .checker import checked_value
from .config import Config
from .earlier_release import EARLIER, unpacked
from .load import SMALL_JOBS, Tally, Visitor
from .report import Finding, markdown

CLIENTS = 8
WORKERS = 2
_TARGET = 3


class Service(NamedTuple):
    """Where it listens, and the processes that work for it, without their children."""

    url: str
    pids: list[int]


class Case(NamedTuple):
    """An instance, the body that submits it, and the optimum that the library proves."""

    problem: Problem
    body: bytes
    optimum: int


class Rate(NamedTuple):
    """The processor's time is that of all processes, the clients' and the database's too."""

    runs_a_second: float
    processor_seconds_a_run: float
    requests_a_run: float


def measure(config: Config) -> list[Finding]:
    cases = [_case(config.seed + number) for number in range(config.size(500, smoke=CLIENTS))]
    earlier = None if config.smoke else unpacked(EARLIER, config.output)
    rounds, rows, findings = config.size(5, smoke=1), [], []
    with closing(Postgres()) as postgres:
        for database, server in config.size(
            {"SQLite": None, "PostgreSQL": postgres}, smoke={"PostgreSQL": postgres}
        ).items():
            rates = _side_by_side(cases, server, earlier, rounds)
            before = rates.pop(EARLIER, None)
            if before is not None:
                rows.append(_row(database, f"{EARLIER}, polling", before))
            for way, rate in rates.items():
                rows.append(_row(database, way, rate))
                if before is not None:
                    findings.append(_finding(database, way, rate, before))
    header = ["Database", "Clients", "Runs a second", "Processor time a run", "Requests a run"]
    print(markdown(header, rows))
    return findings


def _case(seed: int) -> Case:
    problem = generate("random", SMALL_JOBS, seed=seed)
    body = body_of(problem)
    return Case(problem, json.dumps(body).encode(), noidle.solve(body["jobs"], epsilon=0).objective)


def _side_by_side(
    cases: Sequence[Case], postgres: Postgres | None, earlier: Path | None, rounds: int
) -> dict[str, Rate]:
    """The medians of rounds that are taken in turn, so that a busy moment hits all alike."""
    with ExitStack() as stack:
        current = stack.enter_context(started(postgres, None))
        ways = {"polling": (current, 0), "?wait": (current, 30)}
        if earlier is not None:
            ways[EARLIER] = stack.enter_context(started(postgres, earlier)), 0
        for service, wait in ways.values():
            one_round(service, cases[: 5 * CLIENTS], wait)  # The first requests are slow.
        taken = [
            [one_round(service, cases, wait) for service, wait in ways.values()]
            for _ in range(rounds)
        ]
    return {
        way: Rate(*map(median, zip(*rates, strict=True)))
        for way, rates in zip(ways, zip(*taken, strict=True), strict=True)
    }


@contextmanager
def started(postgres: Postgres | None, package: Path | None) -> Iterator[Service]:
    """A broker, the API and its workers, from the package in a folder or else from this one."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="noidle-rate-")))
        broker = stack.enter_context(closing(RedisServer()))
        database = postgres.new_database() if postgres else sqlite_url(folder / "noidle.db")
        env = {"NOIDLE_DATABASE_URL": database, "NOIDLE_BROKER_URL": broker.url}
        if package is not None:
            env["PYTHONPATH"] = str(package)

        def start(*words: object) -> Process:
            process = Process([sys.executable, "-m", "noidle", *words], folder / f"{words[0]}", env)
            stack.callback(process.kill)
            return process

        migration = start("migrate")
        assert migration.wait() == 0, migration.log
        api, worker = start("api", "--port", 0), start("worker", "--concurrency", WORKERS)
        until(lambda: "listening" in api.log or api.popen.poll() is not None, 600, "the API")
        url = api.expect(r"listening on (http://[\d.:]+)")[1]
        with noidle.Client(url) as client:
            until(lambda: client.workers().alive == WORKERS, what="the workers")
        servers = [broker.process.pid, *([postgres.process.pid] if postgres else [])]
        yield Service(url, [api.pid, worker.pid, *servers])


def one_round(service: Service, cases: Sequence[Case], wait: float) -> Rate:
    """Each client submits the next instance once it has the answer to its last."""
    tally, waiting, answers = Tally(), iter(enumerate(cases)), {}
    prefix = time.monotonic_ns()

    def visit(_: int) -> None:
        with closing(Visitor(service.url, tally)) as visitor:
            for number, case in waiting:
                answers[number] = visitor.solve(case.body, f"{prefix}-{number}", wait)

    used, began = _processor_seconds(service), time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        list(pool.map(visit, range(CLIENTS)))
    seconds, used = time.perf_counter() - began, _processor_seconds(service) - used
    for number, case in enumerate(cases):
        _check(case, answers[number])
    return Rate(len(cases) / seconds, used / len(cases), len(tally.statuses) / len(cases))


def _processor_seconds(service: Service) -> float:
    total = time.process_time()
    for parent in map(psutil.Process, service.pids):
        for process in [parent, *parent.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                total += sum(process.cpu_times()[:4])
    return total


def _check(case: Case, run: dict[str, Any] | None) -> None:
    assert run is not None, "a request failed"
    assert run["stop_reason"] in ("optimal", "guarantee"), run
    starts = [job["start"] for job in sorted(run["schedule"], key=lambda job: int(job["id"]))]
    assert checked_value(case.problem, starts) == run["objective"], run
    assert run["lower_bound"] <= case.optimum <= run["objective"] <= 1.01 * run["lower_bound"], run


def _row(database: str, way: str, rate: Rate) -> list[str]:
    processor = f"{rate.processor_seconds_a_run * 1000:.1f} ms"
    return [database, way, f"{rate.runs_a_second:.0f}", processor, f"{rate.requests_a_run:.2f}"]


def _finding(database: str, way: str, rate: Rate, before: Rate) -> Finding:
    times = rate.runs_a_second / before.runs_a_second
    measured = f"{times:.1f} ({rate.runs_a_second:.0f} a second against {before.runs_a_second:.0f})"
    what = f"Small runs on {database}, {way}, in times the rate of {EARLIER}"
    return Finding(what, f"{_TARGET} at least", measured, times >= _TARGET)
