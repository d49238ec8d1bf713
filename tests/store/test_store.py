"""The store's rules on both databases, with made-up standings in place of a solver."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from sqlalchemy import func, select, update

from noidle import read
from noidle.options import Options
from noidle.solver.problem import Problem
from noidle.solver.state import Chunk, SearchSpace, Standing
from noidle.store import leases, runs, slices, sweep, tables, workers
from noidle.store.change import changing
from noidle.store.leases import Holder
from tests.support.claims import claim_oldest

PROBLEM = Problem(*np.ones((3, 3), np.int64))
ANN, BOB = Holder("ann", 60), Holder("bob", 60)
LATE = Holder("late", -1)  # Its leases have expired as they are granted.


def standing(value, bound, sequence=(0, 1, 2)):
    return Standing(np.array(sequence), value, bound)


def submit(database, **changes):
    submission = runs.Submission("", read([(0, 1, 0)]), Options(epsilon=0), standing(100, 10))
    return runs.create(database, replace(submission, **changes))[0]


def reload(database, run):
    return runs.get(database, run.id, run.owner)


def open_run(database, lease):
    opening = {"stop_reason": None, "space": SearchSpace(1, 3, 0), "nodes": 0, "keep": True}
    return slices.commit_opening(database, lease, lease.standing, **opening)


def searching(database, holder=ANN, **changes):
    """A new run past its opening, and the lease on its one chunk."""
    run = submit(database, **changes)
    return run, open_run(database, claim_oldest(database, holder)).lease


def commit(database, lease, found=None, *, done=False):
    return slices.commit_slice(
        database,
        lease,
        PROBLEM,
        found or lease.standing,
        remainder=None if done else Chunk(),
        nodes=7,
        split=lambda chunk, load: [chunk] * (load.idle + 1),
        keep=True,
    )


def enlist(database, *names):
    for name in names:
        workers.beat(database, name, "host", 1, 60)


def count(database, table):
    with database.read() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def test_the_first_claim_starts_the_run_and_its_clock(database):
    run = submit(database)
    assert (run.status, run.started_at) == ("queued", None)
    lease = claim_oldest(database, ANN)
    assert (lease.payload, lease.run.status) == (None, "running")
    assert lease.seconds_left == pytest.approx(600)
    assert reload(database, run).version == run.version + 1


def test_of_many_claims_at_once_each_chunk_goes_to_one(database):
    ids = {submit(database).id for _ in range(5)}
    with ThreadPoolExecutor(8) as pool:
        claims = pool.map(lambda k: claim_oldest(database, Holder(str(k), 60)), range(8))
    assert sorted(lease.run.id for lease in claims if lease) == sorted(ids)


def test_a_slice_counts_once(database):
    run, lease = searching(database)
    assert commit(database, lease).lease is not None
    assert commit(database, lease) is None
    assert reload(database, run).nodes == 7


def test_the_estimate_never_falls_and_only_a_rise_is_news(database):
    run = submit(database)
    seen = [(run.fraction, run.version)]
    for estimate in (0.25, 0.125, float("nan"), 0.5):
        with changing(database, run.id) as change:
            change.advance(estimate)
        run = reload(database, run)
        seen.append((run.fraction, run.version))
    assert seen == [(0, 1), (0.25, 2), (0.25, 2), (0.25, 2), (0.5, 3)]


def test_a_worker_that_lost_its_lease_changes_nothing(database):
    run, stale = searching(database, LATE)
    sweep.expire_leases(database, max_attempts=4)
    assert claim_oldest(database, BOB).chunk_id == stale.chunk_id
    before = reload(database, run)
    assert commit(database, stale, standing(50, 50), done=True) is None
    assert leases.renew(database, stale, standing(50, 50)) is None
    assert reload(database, run) == before
    assert workers.service_stats(database).expired_leases == 1


def test_a_slice_that_fails_halfway_leaves_no_trace(database):
    run, lease = searching(database)
    before = reload(database, run)
    rest = {"remainder": Chunk(), "nodes": 1, "split": lambda *_: 1 / 0, "keep": True}
    with pytest.raises(ZeroDivisionError):
        slices.commit_slice(database, lease, PROBLEM, standing(50, 10, (2, 1, 0)), **rest)
    after, best = runs.get_with_standing(database, run.id, "")
    assert (after, best.sequence.tolist()) == (before, [0, 1, 2])


def test_a_remainder_is_split_for_idle_workers_and_the_last_chunk_proves_the_bound(database):
    enlist(database, "ann", "bob")
    run, lease = searching(database)
    receipt = commit(database, lease)
    assert (receipt.wanted, reload(database, run).chunks_total) == (1, 2)
    other = claim_oldest(database, BOB)
    assert not commit(database, other, standing(80, 10, (2, 0, 1)), done=True).ended
    assert reload(database, run).bound == 10
    # Ann has not heard of Bob's schedule, which must survive her worse one.
    assert commit(database, receipt.lease, standing(90, 20, (1, 0, 2)), done=True).ended
    run, best = runs.get_with_standing(database, run.id, "")
    assert (run.status, run.stop_reason, run.value, run.bound) == ("finished", "optimal", 80, 80)
    assert (best.sequence.tolist(), run.chunks_done) == ([2, 0, 1], 2)
    history = [point[1:] for point in runs.get_history(database, run)]
    assert history == [(100, 10), (80, 10), (80, 80)]
    assert count(database, tables.chunks) == 0


def test_a_run_within_epsilon_ends_with_chunks_open(database):
    run, lease = searching(database, options=Options(epsilon=0.1))
    assert commit(database, lease, standing(11, 10)).ended
    assert reload(database, run).stop_reason == "guarantee"
    assert count(database, tables.chunks) == 0


def test_a_chunk_lost_again_and_again_fails_its_run_with_the_best_schedule(database):
    run = submit(database)
    for attempt in range(3):
        assert reload(database, run).error is None
        leases.renew(database, claim_oldest(database, LATE), standing(90 - attempt, 10))
        sweep.expire_leases(database, max_attempts=3)
    run = reload(database, run)
    assert (run.status, run.value) == ("failed", 88)
    assert "3 attempts" in run.error


def test_a_committed_slice_forgives_earlier_attempts(database):
    run, lease = searching(database)
    for _ in range(3):
        leases.give_up(database, lease, "an error", max_attempts=2)
        lease = commit(database, claim_oldest(database, ANN)).lease
    assert reload(database, run).status == "running"


def test_an_ended_run_never_changes(database):
    run, lease = searching(database)
    runs.cancel(database, run.id, "")
    cancelled = reload(database, run)
    assert commit(database, lease, standing(10, 10)) is None
    runs.cancel(database, run.id, "")
    assert reload(database, run) == cancelled
    assert cancelled.status == "cancelled"


def test_a_run_belongs_to_its_owner(database):
    run = submit(database, owner="ann")
    assert runs.get(database, run.id, "bob") is None
    assert runs.page(database, "bob", status=None, before=None, limit=9) == []
    assert not runs.remove(database, run.id, "bob")
    runs.cancel(database, run.id, "bob")
    assert reload(database, run) == run


def test_one_idempotency_key_makes_one_run_for_each_owner(database):
    with ThreadPoolExecutor(6) as pool:
        ids = set(pool.map(lambda _: submit(database, idempotency_key="k").id, range(6)))
    assert len(ids) == 1
    assert submit(database, idempotency_key="k", owner="bob").id not in ids
    with pytest.raises(runs.KeyReusedError):
        submit(database, idempotency_key="k", options=Options(epsilon=0.5))
    assert count(database, tables.runs) == 2


def test_a_key_that_was_stored_with_its_quotes_is_found_without_them(database):
    earlier = submit(database, idempotency_key=r'"a\"b"')
    assert submit(database, idempotency_key='a"b').id == earlier.id
    runs.check_quota(database, earlier.owner, 'a"b', quota=1)


def test_retention_deletes_ended_runs_whole_and_no_others(database):
    ended, waiting = submit(database, stop_reason="optimal"), submit(database)
    with database.write() as connection:
        connection.execute(update(tables.runs).values(ended_at=tables.runs.c.ended_at - 100))
    for seconds in (None, 1000):
        sweep.forget(database, seconds)
        assert reload(database, ended) is not None
    sweep.forget(database, 10)
    assert (reload(database, ended), reload(database, waiting)) == (None, waiting)
    for table in (tables.instances, tables.sequences, tables.history):
        assert count(database, table) == 1


def test_only_workers_with_a_fresh_heartbeat_count(database):
    enlist(database, "ann", "bob", "eve")
    workers.beat(database, "bob", "host", 1, -1)
    workers.leave(database, "eve")
    assert workers.load(database) == workers.Load(workers=1, chunks=0, waiting=0)
