"""Runs that have ended, stored several to a transaction."""

import asyncio
from contextlib import contextmanager
from threading import Event

import numpy as np
import pytest

from noidle import read
from noidle.options import Options
from noidle.solver.state import Standing
from noidle.store import runs
from noidle.store.database import UnavailableError
from noidle.store.group_commit import GroupCommit


def ended(duration, key=None):
    standing = Standing(np.array([0]), duration, duration)
    instance = read([(0, duration, 0)])
    return runs.Submission("", instance, Options(), standing, "optimal", idempotency_key=key)


def in_one_group(database, submissions, fault=None):
    """The outcomes of runs that arrive while another is written, and the count of transactions."""
    commit, write, entered, go_on = GroupCommit(database), database.write, [], Event()

    @contextmanager
    def held_up():
        entered.append(True)
        go_on.wait()
        with write() as connection:
            yield connection
            if fault and len(entered) > 1:
                raise fault

    async def arrive():
        first = asyncio.create_task(commit.create(ended(99)))
        while not entered:
            await asyncio.sleep(0.01)
        outcomes = [asyncio.create_task(commit.create(each)) for each in submissions]
        await asyncio.sleep(0)
        go_on.set()
        await asyncio.wait([first, *outcomes])
        return outcomes

    database.write = held_up
    outcomes = asyncio.run(arrive())
    database.write = write
    return outcomes, len(entered) - 1


def test_a_group_is_one_transaction_and_each_run_keeps_its_own_rows(database):
    outcomes, transactions = in_one_group(database, [ended(n, f"key {n}") for n in range(1, 6)])
    assert transactions == 1
    for duration, run in enumerate((outcome.result() for outcome in outcomes), 1):
        assert runs.get(database, run.id, "") == run
        assert runs.get_input(database, run.id).instance.problem.duration.tolist() == [duration]
        assert runs.get_history(database, run) == [(0, duration, duration)]


@pytest.mark.parametrize("stored_key", ["old", '"old"'])
def test_a_group_with_a_key_that_comes_again_is_refused_whole(database, stored_key):
    runs.create(database, ended(1, stored_key))
    for group in ([ended(1, "old"), ended(3)], [ended(4, "new"), ended(4, "new")]):
        outcomes, _ = in_one_group(database, group)
        assert [outcome.result() for outcome in outcomes] == [None, None]
    stored = runs.page(database, "", status=None, before=None, limit=9)
    assert sorted(run.value for run in stored) == [1, 99, 99]


def test_no_run_of_a_group_that_was_not_committed_is_accepted(database):
    fault = UnavailableError("the connection broke")
    outcomes, _ = in_one_group(database, [ended(1), ended(2)], fault)
    assert [outcome.exception() for outcome in outcomes] == [fault, fault]
    assert [run.value for run in runs.page(database, "", status=None, before=None, limit=9)] == [99]


def test_a_request_that_is_given_up_spoils_no_other_run_of_its_group(database):
    async def arrive():
        commit = GroupCommit(database)
        gone, kept = (asyncio.create_task(commit.create(ended(n))) for n in (1, 2))
        await asyncio.sleep(0)
        gone.cancel()
        return await asyncio.wait_for(kept, 60)

    run = asyncio.run(arrive())
    assert runs.get(database, run.id, "").value == 2
