"""Storing small runs that have already ended, several to a transaction.

A run never waits for company: a group is whatever arrived while the one before it was written.
"""

import threading
from concurrent.futures import Future

from ..solver.state import Standing
from . import runs
from .database import Database
from .records import RunRecord

_MOST_BYTES = 2**16
"""Of an instance. A larger one would hold up the others."""

_Group = dict[runs.Submission, Future[RunRecord | None]]


class GroupCommit:
    """Shared by the threads of a process, each of which returns only once its run is on disk."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._waiting: _Group = {}
        self._writing = False
        self._written = threading.Condition()

    def create(self, submission: runs.Submission, quota: int) -> tuple[RunRecord, Standing]:
        """As `runs.create`, which also takes over whenever a group is refused."""
        if submission.stop_reason and len(submission.data) <= _MOST_BYTES:
            outcome = Future[RunRecord | None]()
            if group := self._join(submission, outcome):
                self._write(group)
            if run := outcome.result():
                return run, submission.standing
        return runs.create(self._database, submission, quota)

    def _join(self, submission: runs.Submission, outcome: Future[RunRecord | None]) -> _Group:
        """The group that this thread must write, or none if another has written its run."""
        with self._written:
            self._waiting[submission] = outcome
            self._written.wait_for(lambda: outcome.done() or not self._writing)
            if outcome.done():
                return {}
            group, self._waiting, self._writing = self._waiting, {}, True
        return group

    def _write(self, group: _Group) -> None:
        try:
            stored = runs.create_ended(self._database, list(group))
        except BaseException as error:
            for outcome in group.values():
                outcome.set_exception(error)
        else:
            for place, outcome in enumerate(group.values()):
                outcome.set_result(stored[place] if stored else None)
        finally:
            with self._written:
                self._writing = False
                self._written.notify_all()
