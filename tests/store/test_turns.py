"""The time that a run uses, the runs that a worker may choose, and why the others wait."""

from contextlib import closing

import pytest
from alembic import command
from noidle.api import notices
from sqlalchemy import event, select, text, update

from noidle.options import Options
from noidle.store import change, leases, probe, runs, schema, sweep, tables, workers
from noidle.store.candidates import candidates
from noidle.store.database import Database, UnavailableError
from tests.support.claims import claim_oldest

from .test_store import ANN, BOB, LATE, commit, enlist, reload, searching, submit


@pytest.fixture
def clock(monkeypatch):
    """The time that each change of a run sees is the last one in this list."""
    times = [1000.0]
    monkeypatch.setattr(change, "now", lambda _: times[-1])
    return times


def test_only_time_with_a_worker_counts_and_it_counts_once(database, clock):
    def at(seconds):
        clock.append(1000.0 + seconds)
        return database

    enlist(database, "ann", "bob")
    run, ann = searching(database, options=Options(epsilon=0, time_limit=10))
    ann = commit(at(1), ann).lease
    bob = claim_oldest(at(2), BOB)
    leases.renew(at(3), bob, bob.standing)
    leases.renew(at(4), ann, ann.standing)
    leases.renew(at(5), bob, bob.standing)
    assert reload(database, run).used_seconds == 5

    # Both fall silent. Neither their leases nor the wait for the next worker cost anything.
    sweep.expire_leases(at(100), max_attempts=4)
    ann = claim_oldest(at(5000), ANN)
    assert ann.seconds_left == 5
    leases.renew(at(5001), ann, ann.standing, paused=True)
    leases.renew(at(5004), ann, ann.standing)
    receipt = commit(at(5007), ann)
    assert (receipt.ended, receipt.lease.seconds_left) == (False, 1)
    assert commit(at(9000), receipt.lease).ended
    run = reload(database, run)
    assert (run.stop_reason, run.used_seconds) == ("time_limit", 9 + leases.SILENT_SECONDS)


def test_an_upgrade_charges_a_run_for_its_slices_and_not_for_its_waits(database_url):
    old_run = text("""
        INSERT INTO runs (id, owner, options, status, version, value, bound, chunks_done,
            chunks_total, nodes, slices, created_at, started_at, deadline, turn_at)
        VALUES (:id, '', '{}', 'running', 1, 0, 0, 0, 0, 0, :slices, 0, 100, 700, :turn_at)
    """)
    # One that mostly waited, one with many workers, and one that had only just begun.
    rows = [
        {"id": "a", "slices": 20, "turn_at": 600},
        {"id": "b", "slices": 900, "turn_at": 160},
        {"id": "c", "slices": 1, "turn_at": 71},
    ]
    with closing(Database(database_url)) as database:
        command.upgrade(schema.alembic_config(database), "0004")
        with database.write() as connection:
            connection.execute(old_run, rows)
        schema.migrate(database)
        with database.read() as connection:
            used = connection.scalars(select(tables.runs.c.used_seconds).order_by("id"))
            assert used.all() == [10, 60, 0]


def test_losing_a_paused_opening_is_no_attempt(database):
    run = submit(database)
    for paused, status in [(True, "running"), (False, "failed")]:
        lease = claim_oldest(database, LATE)
        leases.renew(database, lease, lease.standing, paused=paused)
        sweep.expire_leases(database, max_attempts=1)
        assert reload(database, run).status == status


def test_each_owner_offers_its_oldest_newest_and_least_served_runs(database):
    ids = [submit(database).id for _ in range(9)]
    theirs = submit(database, owner="bob").id
    held, *others = (leases.claim(database, ANN, run_id) for run_id in ids[:5])
    for lease in others:
        leases.release(database, lease)
    with database.write() as connection:
        connection.execute(update(tables.runs).filter_by(id=ids[4]).values(slices=1))
    assert [run.id for run in candidates(database)] == [*(ids[k] for k in (1, 3, 5, 8)), theirs]
    assert candidates(database, held.token)[0].id == ids[0]
    assert held.load == workers.Load(workers=0, chunks=1, waiting=0)


def let_time_pass(database):
    with database.write() as connection:
        connection.execute(update(tables.runs).values(turn_at=tables.runs.c.turn_at - 10))
        connection.execute(update(tables.chunks).values(heard_at=tables.chunks.c.heard_at - 10))


def test_a_run_that_is_not_moving_says_why(database, monkeypatch):
    def said(owner=""):
        page = runs.page(database, owner, status=None, before=None, limit=9)
        found = notices.Notices(database).of(page)
        return [found.get(run.id) for run in reversed(page)]

    first, _, third = (submit(database) for _ in range(3))
    assert said() == [notices.NO_WORKER] * 3
    enlist(database, "ann")
    assert said() == [None] * 3
    let_time_pass(database)
    assert said() == [notices.NO_WORK_DONE] * 3

    # Between two slices no worker holds the run, and it is still moving.
    leases.release(database, leases.claim(database, ANN, first.id))
    behind = [f"it waits behind {count} of your earlier runs" for count in (1, 2)]
    assert said() == [None, *behind]
    assert len({notices.etag_part(notice) for notice in said()}) == 3
    let_time_pass(database)
    lease = leases.claim(database, ANN, third.id)
    assert said() == [notices.LATER_RUNS, behind[0], None]

    submit(database, owner="bob")
    let_time_pass(database)
    assert said()[2] == notices.LOST_WORKER
    leases.renew(database, lease, lease.standing)
    assert said() == [notices.OTHER_KEYS, f"{behind[0]}, and {notices.OTHER_KEYS}", None]
    assert said("bob") == [notices.OTHER_KEYS]

    def refuse(_):
        raise UnavailableError("with a host's name", "the database is read-only")

    let_time_pass(database)
    monkeypatch.setattr(probe, "store_and_delete", refuse)
    assert said("bob") == ["the database is read-only: the run goes on when it takes writes again"]


def test_the_notices_of_many_runs_take_no_more_queries_than_one(database):
    enlist(database, "ann")
    found = [submit(database) for _ in range(6)]
    let_time_pass(database)
    claim_oldest(database, ANN)
    found, statements = [reload(database, run) for run in found[1:]], []
    event.listen(database.engine, "before_cursor_execute", lambda *_: statements.append(1))
    assert len(notices.Notices(database).of(found)) == 5
    for_all = len(statements)
    assert len(notices.Notices(database).of(found[:1])) == 1
    assert len(statements) == 2 * for_all
