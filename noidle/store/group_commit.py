"""Storing small runs that have already ended, several to a transaction.

A run never waits for company: a group is whatever arrived while the one before it was written.
"""

import asyncio

from anyio import to_thread

from ..solver.state import Standing
from . import runs
from .database import Database
from .records import RunRecord

_Group = dict[runs.Submission, asyncio.Future[RunRecord | None]]


class GroupCommit:
    """Shared by the requests of one event loop, each of which goes on once its run is on disk."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._waiting: _Group = {}
        self._writer: asyncio.Task[None] | None = None

    async def create(self, submission: runs.Submission, quota: int) -> tuple[RunRecord, Standing]:
        """As `runs.create`, which also takes over whenever a group is refused."""
        if submission.stop_reason:
            outcome = self._waiting[submission] = asyncio.get_running_loop().create_future()
            if self._writer is None or self._writer.done():
                self._writer = asyncio.create_task(self._write_all())
            if run := await asyncio.shield(outcome):
                return run, submission.standing
        return await to_thread.run_sync(runs.create, self._database, submission, quota)

    async def _write_all(self) -> None:
        while self._waiting:
            group, self._waiting = self._waiting, {}
            try:
                stored = await to_thread.run_sync(runs.create_ended, self._database, list(group))
            except Exception as error:
                for outcome in group.values():
                    outcome.set_exception(error)
            else:
                for place, outcome in enumerate(group.values()):
                    outcome.set_result(stored[place] if stored else None)
