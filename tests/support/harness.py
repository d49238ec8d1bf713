"""The service as real processes, started by the commands that users type."""

import os
import re
import signal
import sysconfig
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import httpx
import psutil
from sqlalchemy import text

from noidle.processes import spawn
from noidle.store import schema, workers
from noidle.store.change import changing
from noidle.store.database import Database, sqlite_url

from .servers import RedisServer, until

SCRIPTS = sysconfig.get_path("scripts")


class Process:
    """A command with its output in a file. It sees no NOIDLE_ setting of whoever runs the tests."""

    def __init__(self, command, log_path, env=None):
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("NOIDLE_") or name == "NOIDLE_CACHE_DIR"
        }
        inherited["PATH"] = os.pathsep.join([SCRIPTS, os.environ["PATH"]])
        self._log_path = Path(log_path)
        with self._log_path.open("wb") as log:
            self.popen = spawn(
                [str(word) for word in command],
                env=inherited | (env or {}),
                cwd=self._log_path.parent,
                stdout=log,
                stderr=log,
            )
        self.pid = self.popen.pid

    @property
    def log(self):
        return self._log_path.read_text()

    def expect(self, pattern):
        """Wait until the output matches."""

        def found():
            ended = self.popen.poll() is not None
            match = re.search(pattern, self.log)
            assert match or not ended, f"it ended without {pattern!r}:\n{self.log}"
            return match

        return until(found, what=repr(pattern))

    def descendants(self):
        return psutil.Process(self.pid).children(recursive=True)

    def wait(self):
        return self.popen.wait(60)

    def stop(self, number=signal.SIGTERM):
        """Signal this process alone, and return its exit code."""
        self.popen.send_signal(number)
        return self.wait()

    def kill(self):
        """kill -9 of the process and of all that it started."""
        if self.popen.poll() is None:
            for process in [psutil.Process(self.pid), *self.descendants()]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        self.wait()


def assert_no_worse(before, run):
    """What holds between any two polls of a run."""
    if before["objective"] is not None and not isinstance(run["objective"], str):
        assert run["objective"] <= before["objective"]
        assert before["lower_bound"] <= run["lower_bound"] <= run["objective"]
    for name, count in run["progress"].items():
        assert count >= before["progress"][name]
    complete = run["status"] == "finished" and run["stop_reason"] != "time_limit"
    assert (run["progress"]["fraction"] == 1) == complete


class Api:
    """Shortcuts for talking to a service over HTTP."""

    def connect(self, url):
        self.url = url
        self.http = httpx.Client(base_url=url, timeout=60, trust_env=False)
        return self

    def submit(self, body, **options):
        response = self.http.post("/v1/runs", json=body | options)
        assert response.status_code == 202, response.text
        return response.json()

    def get(self, run):
        response = self.http.get(f"/v1/runs/{run['id']}")
        assert response.status_code == 200, response.text
        return response.json()

    def polls(self, run, seconds=120):
        """Each state of a run until its end, checking that no poll is worse than the last."""
        deadline, headers = time.monotonic() + seconds, {}
        while True:
            assert time.monotonic() < deadline, f"the run did not end: {run}"
            response = self.http.get(f"/v1/runs/{run['id']}?wait=5", headers=headers)
            if response.status_code == 304:
                continue
            assert response.status_code == 200, response.text
            before, run = run, response.json()
            assert_no_worse(before, run)
            headers = {"If-None-Match": response.headers["ETag"]}
            yield run
            if run["status"] not in ("queued", "running"):
                return

    def wait(self, run, condition=None):
        """The run at its end, or as soon as it meets a condition."""
        for state in self.polls(run):
            if condition is not None and condition(state):
                return state
        assert condition is None, f"the run ended first: {state}"
        return state

    def solve(self, body, **options):
        return self.wait(self.submit(body, **options))

    def cancel(self, run):
        response = self.http.post(f"/v1/runs/{run['id']}/cancel")
        assert response.status_code == 200, response.text
        return response.json()


class Cluster(Api, ExitStack):
    """A broker, a migrated database, and whatever API and worker processes a test starts.

    Keyword arguments are settings: `lease_seconds=2` sets NOIDLE_LEASE_SECONDS.
    """

    def __init__(self, folder, database_url=None, **settings):
        super().__init__()
        self.folder = Path(folder)
        self.database_url = database_url or sqlite_url(self.folder / "noidle.db")
        self.database = self.enter_context(closing(Database(self.database_url)))
        schema.migrate(self.database)
        self.broker = self.enter_context(closing(RedisServer()))
        settings |= {"database_url": self.database_url, "broker_url": self.broker.url}
        self.env = {f"NOIDLE_{name.upper()}": str(value) for name, value in settings.items()}
        self.processes = []
        self.workers = []

    def run(self, *command, env=None):
        """Start any command with the cluster's settings. It is killed when the cluster closes."""
        log_path = self.folder / f"process-{len(self.processes)}.log"
        process = Process(command, log_path, self.env | (env or {}))
        self.processes.append(process)
        self.callback(process.kill)
        return process

    def start(self, workers=1):
        """Start the API and so many workers of one process each, and wait for all of them."""
        for _ in range(workers):
            self.start_worker(wait=False)
        self.start_api()
        self.wait_for_workers(workers)
        return self

    def start_api(self):
        self.api = self.run("noidle", "api", "--port", "0")
        self.connect(self.api.expect(r"listening on (http://[\d.:]+)")[1])
        self.enter_context(self.http)
        self.http.get("/healthz").raise_for_status()
        return self.api

    def start_worker(self, concurrency=1, *, wait=True):
        worker = self.run("noidle", "worker", "--concurrency", concurrency)
        self.workers.append(worker)
        if wait:
            until(lambda: len(self.pool_of(worker)) >= concurrency, what="the worker")
        return worker

    def advance(self, run, fraction):
        """Store an estimate of the search done, as a worker does."""
        with changing(self.database, run["id"]) as change:
            change.advance(fraction)

    def chunks_done(self, run):
        """By the workers. A proven run shows its open chunks as done too."""
        return self.sql("SELECT chunks_done FROM runs WHERE id = :id", id=run["id"])[0][0]

    def pool_of(self, worker):
        """The pids of a worker's processes that have sent a heartbeat."""
        assert worker.popen.poll() is None, worker.log
        beating = {row.pid for row in self.sql("SELECT pid FROM workers")}
        return beating & {child.pid for child in worker.descendants()}

    def wait_for_workers(self, count):
        until(lambda: workers.load(self.database).workers == count, what=f"{count} workers")

    def sql(self, query, **parameters):
        with self.database.read() as connection:
            return connection.execute(text(query), parameters).all()
