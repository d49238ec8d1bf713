"""Following a run through a fault, both as its client and in the database."""

from functools import cache
from itertools import pairwise

import psutil
from sqlalchemy import text

import noidle
from noidle.solver.state import Chunk
from tests.support.harness import assert_no_worse
from tests.support.instances import briefly_chunked, value_of
from tests.support.servers import until

_STATE = """
    SELECT runs.status, runs.version, runs.slices, runs.chunks_done, runs.chunks_total,
           chunks.id, chunks.payload, chunks.token, chunks.attempts, workers.pid
    FROM runs
    LEFT JOIN chunks ON chunks.run_id = runs.id
    LEFT JOIN workers ON workers.id = chunks.worker_id
    WHERE runs.id = :id
"""
_PROLONG = text("UPDATE chunks SET expires_at = expires_at + :by WHERE token = :token")
_END = (float("inf"),)


@cache
def optimum():
    """Of `briefly_chunked()`, as proven in this process, with no fault and no chunk."""
    result = noidle.solve([noidle.Job(**job) for job in briefly_chunked()["jobs"]], epsilon=0)
    assert result.stop_reason == "optimal"
    return result.objective


class Trace:
    """A run of `briefly_chunked()`. Every look at it checks that nothing has gone back."""

    def __init__(self, cluster, run=None):
        self.cluster = cluster
        self.run = run or cluster.submit(briefly_chunked())
        self._open = [((), _END)]

    def rows(self):
        """The run's row with each open chunk.

        The chunks must be as many as the counters say, must not overlap, and must lie inside
        those of the last look: no work is counted twice, and none starts over.
        """
        rows = self.cluster.sql(_STATE, id=self.run["id"])
        chunks = [Chunk.decode(row.payload) for row in rows if row.payload]
        assert len(chunks) == rows[0].chunks_total - rows[0].chunks_done, rows
        if chunks:
            ranges = sorted((chunk.start, chunk.stop or _END) for chunk in chunks)
            assert all(stop <= start for (_, stop), (start, _) in pairwise(ranges))
            for start, stop in ranges:
                assert any(a <= start and stop <= b for a, b in self._open), (ranges, self._open)
            self._open = ranges
        return rows

    def poll(self):
        before, self.run = self.run, self.cluster.get(self.run)
        assert_no_worse(before, self.run)

    def wait(self, condition, what, seconds=60):
        """Until the rows meet a condition."""

        def met():
            self.poll()
            return condition(self.rows())

        return until(met, seconds, what)

    def finish(self):
        self.wait(lambda rows: rows[0].status not in ("queued", "running"), "the run to end", 120)
        self.poll()
        run = self.run
        assert (run["status"], run["stop_reason"]) == ("finished", "optimal"), run["error"]
        assert run["objective"] == run["lower_bound"] == optimum()
        assert run["objective"] == value_of(briefly_chunked(), run["schedule"])
        assert self.cluster.chunks_done(run) == run["progress"]["chunks_total"] > 0


def catch(rig, lease_seconds=0):
    """A run in mid-search, however fast the machine is.

    The pool is left frozen outside any transaction, so the run cannot end before `rig.thaw()`.
    The trace's `holder` is a process that holds the chunk `held`, part of which is done.
    Its lease is made longer by `lease_seconds`.
    """
    trace = Trace(rig)

    def held():
        nonlocal trace
        rows = trace.rows()
        if rows[0].status == "finished":
            trace.finish()
            trace = Trace(rig)
        return next((row for row in rows if row.token and row.pid and row.slices > 1), None)

    def prolong(token):
        with rig.database.write() as connection:
            return connection.execute(_PROLONG, {"token": token, "by": lease_seconds}).rowcount

    def caught():
        if not held():
            return False
        rig.freeze_between_transactions()
        if (row := held()) and prolong(row.token):
            trace.held, trace.holder = row, psutil.Process(row.pid)
            return True
        rig.thaw()
        return False

    until(caught, what="a worker to hold a chunk")
    trace.poll()
    return trace
