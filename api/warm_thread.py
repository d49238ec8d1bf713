"""One thread for the computing of tiny requests.

Threads that compute side by side pass Python's lock on at every kernel, and so keep changing cores.
One that takes the requests in turn keeps its core and its caches.
"""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from anyio import to_thread

T = TypeVar("T")

_LONG_WORK_SECONDS = 0.05
_LONGEST_WAIT_SECONDS = 0.25


class WarmThread:
    """Work that it would keep waiting goes to another thread."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "warm")
        self._busy_since: float | None = None

    async def run(self, work: Callable[[], T]) -> T:
        since = self._busy_since
        if since is None or time.monotonic() - since < _LONG_WORK_SECONDS:
            queued = self._thread.submit(self._timed, work)
            outcome = asyncio.wrap_future(queued)
            await asyncio.wait([outcome], timeout=_LONGEST_WAIT_SECONDS)
            if not queued.cancel():
                return await outcome
        return await to_thread.run_sync(work)

    def _timed(self, work: Callable[[], T]) -> T:
        self._busy_since = time.monotonic()
        try:
            return work()
        finally:
            self._busy_since = None
