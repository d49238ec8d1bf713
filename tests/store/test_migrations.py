"""Alembic's own commands, run from the root of a copy of the clone."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from sqlalchemy import text

from noidle import read
from noidle.options import Options
from noidle.solver.state import Standing
from noidle.store import runs

ROOT = Path(__file__).resolve().parents[2]
CHILDREN = ("instances", "sequences", "history", "chunks")
REBUILD_RUNS = """with op.batch_alter_table("runs") as batch:
        batch.alter_column("error", type_=sa.String(2000))
        batch.add_column(sa.Column("throwaway", sa.Integer))"""


@pytest.fixture
def alembic(tmp_path, database_url):
    shutil.copytree(ROOT / "migrations", tmp_path / "migrations")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)

    def run(*arguments, url=database_url):
        command = [sys.executable, "-m", "alembic", *arguments]
        env = os.environ | {"NOIDLE_DATABASE_URL": url}
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    return run


def add_migration(alembic, folder, body):
    made = alembic("revision", "--autogenerate", "--rev-id", "9000", "-m", "Try it")
    assert made.returncode == 0, made.stderr
    path = folder / "migrations/versions/v9000_try_it.py"
    assert "    pass\n" in path.read_text()  # as nothing differs from the declared tables
    path.write_text(path.read_text().replace("    pass\n", f"    {body}\n"))


def store_a_run(database):
    instance = read([(0, 1, 0)])
    standing = Standing(instance.positions("input"), 1, 0)
    runs.create(database, runs.Submission("", instance, Options(), standing))


def counts(database):
    with database.read() as connection:
        return [connection.scalar(text(f"SELECT count(*) FROM {t}")) for t in ("runs", *CHILDREN)]


def test_upgrade_builds_what_check_then_accepts(alembic):
    assert alembic("upgrade", "head").returncode == 0
    checked = alembic("check")
    assert (checked.returncode, checked.stdout.strip()) == (
        0,
        "No new upgrade operations detected.",
    )


def test_rebuilding_the_runs_table_keeps_every_row_that_refers_to_it(alembic, database, tmp_path):
    store_a_run(database)
    add_migration(alembic, tmp_path, REBUILD_RUNS)
    upgraded = alembic("upgrade", "head")
    assert upgraded.returncode == 0, upgraded.stderr
    assert counts(database) == [1] * 5
    with database.write() as connection:
        connection.execute(text("DELETE FROM runs WHERE throwaway IS NULL"))
    assert counts(database) == [0] * 5


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_migration_that_would_orphan_rows_changes_nothing(alembic, database, tmp_path):
    store_a_run(database)
    add_migration(alembic, tmp_path, 'op.execute("DELETE FROM runs")')
    assert "without their run" in alembic("upgrade", "head").stderr
    assert counts(database) == [1] * 5
    assert "NOIDLE_DATABASE_URL" in alembic("check", url="").stderr


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_after_migrating_keys_still_cascade_and_numbers_are_never_reused(database):
    store_a_run(database)
    with database.write() as connection:
        connection.execute(text("DELETE FROM runs"))
        counted = connection.scalars(text("SELECT name FROM sqlite_sequence WHERE seq = 1")).all()
    assert sorted(counted) == ["chunks", "runs"]
    assert counts(database) == [0] * 5
