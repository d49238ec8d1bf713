"""Faults while the service starts."""

import sqlite3
from contextlib import closing, contextmanager
from itertools import chain

import psutil
import psycopg
import pytest

from noidle.store import schema
from noidle.store.database import Database, sqlite_url
from tests.support.harness import Cluster, Process
from tests.support.instances import briefly_chunked
from tests.support.servers import until

from .rig import copy_kernels
from .trace import Trace


def test_a_kill_during_compilation_leaves_a_cache_that_the_next_start_completes(kernels, tmp_path):
    # The cache lacks only a few kernels, to save half a minute. They take some seconds together.
    cache = copy_kernels(tmp_path / "cache")
    lost = (cache.glob(f"*/{module}.*") for module in ("schrage", "transform", "tightening"))
    for file in list(chain(*lost)):
        file.unlink()
    files = set(cache.glob("*/*"))

    with Cluster(tmp_path, cache_dir=cache.parent) as cluster:
        first = cluster.start_worker(wait=False)
        until(lambda: set(cache.glob("*/*")) > files, what="the first kernel to be written")
        first.kill()
        assert "Compiling" in first.log
        assert not list(cache.glob("*/tightening.*.seal"))

        cluster.start(workers=1)
        assert list(cache.glob("*/tightening.*.seal"))
        Trace(cluster, cluster.submit(briefly_chunked())).finish()


@contextmanager
def sqlite_gate(_, folder):
    """An empty database that no one can migrate yet, and a test of whether a process is trying."""
    path = folder / "noidle.db"
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute("BEGIN IMMEDIATE")

        def all_wait(processes):
            opened = (psutil.Process(process.pid).open_files() for process in processes)
            return all(str(path) in [file.path for file in files] for files in opened)

        yield sqlite_url(path), all_wait


@contextmanager
def postgresql_gate(request, _):
    url = request.getfixturevalue("postgres").new_database()
    with psycopg.connect(url) as connection:
        connection.execute("SELECT pg_advisory_lock(%s)", [schema._ADVISORY_LOCK])
        waiting = "SELECT pid FROM pg_locks WHERE NOT granted"
        yield url, lambda processes: len(connection.execute(waiting).fetchall()) == len(processes)


@pytest.mark.parametrize("gate", [sqlite_gate, postgresql_gate])
def test_two_migrations_at_once_both_succeed(request, tmp_path, gate):
    with gate(request, tmp_path) as (url, all_wait):
        env = {"NOIDLE_DATABASE_URL": url}
        both = [Process(["noidle", "migrate"], tmp_path / name, env) for name in "ab"]
        for process in both:
            request.addfinalizer(process.kill)
        until(lambda: all_wait(both), what="both to be ready")
    assert [process.wait() for process in both] == [0, 0], [process.log for process in both]
    with closing(Database(url)) as database:
        assert schema.mismatch(database) is None
        with database.read() as connection:
            names = connection.exec_driver_sql("SELECT name FROM counters").scalars().all()
            assert sorted(names) == ["expired_leases", "nodes"]
