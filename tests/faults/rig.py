"""A cluster that can be broken and repaired. The fault tests and the soak share it."""

import shutil
import signal
import sqlite3
import sys
import time
from contextlib import closing, suppress

import psutil

from noidle.solver import compiler
from tests.support.harness import Cluster
from tests.support.servers import gone, until

from . import poisoned

WORKERS = 2

_WRITING = """
    SELECT pid FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid()
      AND backend_type = 'client backend' AND state <> 'idle'
"""


class Rig(Cluster):
    """The API and two workers of one process each, on `postgres` or else on SQLite."""

    def __init__(self, folder, postgres=None, **settings):
        super().__init__(folder, postgres and postgres.new_database(), **settings)
        self.postgres = postgres
        self.api = None
        self.frozen = []

    def repair(self):
        """Start whatever has died, as a process manager would, and wait until all of it is up."""
        self.thaw()
        self.workers = [worker for worker in self.workers if worker.popen.poll() is None]
        while len(self.workers) < WORKERS:
            self.add_worker()
        if self.api is None or self.api.popen.poll() is not None:
            self.start_api()
        until(lambda: all(map(self.pool_of, self.workers)), what="the workers")
        return self

    def add_worker(self):
        command = [sys.executable, "-P", poisoned.__file__, "worker", "--concurrency", 1]
        self.workers.append(self.run(*command, env={"NOIDLE_LOG_LEVEL": "debug"}))

    def pool(self):
        """The processes that do the work."""
        alive = (worker for worker in self.workers if worker.popen.poll() is None)
        return [child for worker in alive for child in worker.descendants() if not gone(child)]

    def worker_of(self, process):
        return next(worker for worker in self.workers if worker.pid == process.ppid())

    def freeze(self, *processes):
        self.frozen += processes
        freeze(*processes)

    def freeze_between_transactions(self):
        """Freeze the pool at a moment when that keeps no one else from writing."""

        def frozen():
            self.thaw()
            time.sleep(0.01)
            self.freeze(*self.pool())
            return not self._locked()

        self.freeze(*self.pool())
        if self._locked():
            until(frozen, what="the pool to be outside a transaction")

    def _locked(self):
        if self.postgres:
            return self.sql(_WRITING)
        with closing(sqlite3.connect(self.database.engine.url.database, timeout=0.1)) as connection:
            with suppress(sqlite3.OperationalError):
                connection.execute("BEGIN IMMEDIATE")
            return not connection.in_transaction

    def thaw(self, but=()):
        send(signal.SIGCONT, *(process for process in self.frozen if process not in but))
        self.frozen = list(but)


def copy_kernels(cache_dir):
    """Fill a cache that may be damaged. Returns the folder of its kernels."""
    warm = compiler._cache_folder()
    return shutil.copytree(warm, cache_dir / warm.name)


def send(number, *processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


def freeze(*processes):
    """Send SIGSTOP, and wait until every thread has taken it."""

    def stopped(process):
        with suppress(psutil.NoSuchProcess):
            threads = (psutil.Process(thread.id) for thread in process.threads())
            return gone(process) or all(t.status() == psutil.STATUS_STOPPED for t in threads)
        return gone(process)

    send(signal.SIGSTOP, *processes)
    until(lambda: all(map(stopped, processes)), what="processes to stop")
