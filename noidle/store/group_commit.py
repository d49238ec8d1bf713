"""Storing small runs that have already ended, several to a transaction.

A run never waits for company: a group is whatever arrived while the one before it was written.
"""

import asyncio

from anyio import to_thread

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

    async def create(self, submission: runs.Submission) -> RunRecord | None:
        """None if its group was refused, which leaves each of its runs to `runs.create`."""
        outcome = self._waiting[submission] = asyncio.Future[RunRecord | None]()
        if self._writer is None or self._writer.done():
            self._writer = asyncio.create_task(self._write_all())
        return await asyncio.shield(outcome)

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
