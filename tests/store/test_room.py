"""Making room: retention, and deleting runs from a SQLite database whose disk is full."""

import os
import shutil
import subprocess
from contextlib import closing, suppress
from types import SimpleNamespace

import pytest
from sqlalchemy import func, insert, select

from noidle.store import probe, runs, schema, sweep, tables
from noidle.store.database import Database, UnavailableError, sqlite_url
from noidle.store.sqlite import RESERVE_BYTES

DISK_BYTES = 4 * RESERVE_BYTES


def store(database, names, size=1):
    """Runs that ended in 1970."""
    run, data = probe._blank_row(tables.runs) | {"ended_at": 1.0}, os.urandom(size)
    with database.write() as connection:
        connection.execute(insert(tables.runs), [run | {"id": str(name)} for name in names])
        rows = [{"run_id": str(name), "data": data} for name in names]
        connection.execute(insert(tables.instances), rows)


def count(database):
    with database.read() as connection:
        return connection.scalar(select(func.count()).select_from(tables.runs))


def test_one_sweep_deletes_many_small_runs_or_a_few_large_ones(database, monkeypatch):
    store(database, range(1100))
    sweep.forget(database, 10)
    assert count(database) == 0
    monkeypatch.setattr(sweep, "_BATCH_BYTES", 1000)
    store(database, range(10), size=5000)
    sweep.forget(database, 10)
    assert count(database) == 10 - sweep._BATCHES


@pytest.fixture(params=["real", "reported"])
def small_disk(request, tmp_path, monkeypatch):
    """Where no disk may be mounted, one that only says that it is small must do."""
    if request.param == "reported":

        def usage(_):
            used = sum(file.stat().st_size for file in tmp_path.iterdir())
            return SimpleNamespace(total=DISK_BYTES, free=max(0, DISK_BYTES - used))

        monkeypatch.setattr(shutil, "disk_usage", usage)
        yield tmp_path
        return
    mount = ["mount", "-t", "tmpfs", "-o", f"size={DISK_BYTES}", "tmpfs", tmp_path]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("may not mount a disk")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def fill(folder):
    """As another program does."""
    with suppress(OSError), (folder / "log").open("ab", buffering=0) as file:
        file.write(bytes(shutil.disk_usage(folder).free))


def store_until_full(database):
    number = 0
    for size in (2**21, 2**16, 2**12):
        with suppress(UnavailableError):
            for _ in range(100):
                store(database, [number], size)
                number += 1
    return number


@pytest.mark.parametrize("filled_by_another", [False, True])
def test_runs_can_be_deleted_on_a_full_disk_and_their_room_is_used_again(
    small_disk, filled_by_another
):
    with closing(Database(sqlite_url(small_disk / "noidle.db"))) as database:
        schema.migrate(database)
        database.keep_reserve()
        store(database, ["large"], 2**23)
        if filled_by_another:
            database.close()
            fill(small_disk)
            assert count(database) == 1
        stored = store_until_full(database)
        with pytest.raises(UnavailableError) as caught:
            probe.store_and_delete(database)
        assert caught.value.cause == "the database's disk is full"
        if filled_by_another:
            fill(small_disk)

        assert runs.remove(database, "large", "")
        for _ in range(100):
            probe.store_and_delete(database)
        store(database, ["new"], 2**20)
        assert count(database) == stored + 1
        sweep.forget(database, 10)
        assert count(database) == 0

        (small_disk / "log").unlink(missing_ok=True)
        database.keep_reserve()
        assert (small_disk / "noidle.db-reserve").stat().st_size == RESERVE_BYTES
