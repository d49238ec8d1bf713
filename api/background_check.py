"""Asking the database or the broker for a route that must answer even while they hang."""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Generic, TypeVar

T = TypeVar("T")

PATIENCE_SECONDS = 4.0
# These routes need no key, and must not be a way to keep the database busy.
_PAUSE_SECONDS = 0.05
# A call may hang for good, on a connection that a new call would not use.
_ABANDON_SECONDS = 60.0


class BackgroundCheck(Generic[T]):
    """One call at a time, whose result all who wait for it share.

    It has a thread of its own, because stalled requests may hold all the usual ones.
    """

    def __init__(self, action: Callable[[], T]) -> None:
        self._action = action
        self._call: asyncio.Task[T] | None = None
        self._abandon_at = 0.0

    async def result(self) -> T | None:
        """None if the action takes too long."""
        if self._call is None or self._call.done() or time.monotonic() > self._abandon_at:
            self._abandon_at = time.monotonic() + _ABANDON_SECONDS
            self._call = asyncio.create_task(self._run())
        done, _ = await asyncio.wait([self._call], timeout=PATIENCE_SECONDS)
        return done.pop().result() if done else None

    async def _run(self) -> T:
        await asyncio.sleep(_PAUSE_SECONDS)
        outcome: Future[T] = Future()
        outcome.set_running_or_notify_cancel()
        # An executor's thread would hold up the end of the process for as long as it hangs.
        threading.Thread(target=self._fill, args=[outcome], daemon=True).start()
        return await asyncio.wrap_future(outcome)

    def _fill(self, outcome: Future[T]) -> None:
        try:
            outcome.set_result(self._action())
        except Exception as error:
            outcome.set_exception(error)
