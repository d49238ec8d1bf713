"""Where a request's work runs, so that large ones neither stall the rest nor add up in memory.

Small work goes straight to a thread. Larger work first waits its turn in a narrow lane, holding
nothing but its connection and perhaps a temporary file.
"""

from collections.abc import Callable
from typing import TypeVar

from anyio import Semaphore, to_thread
from fastapi import Request
from starlette.requests import ClientDisconnect

T = TypeVar("T")

# Up to these sizes, work in a thread ends sooner than a process could start.
SMALL_JOBS = 20_000
SMALL_BYTES = 2**20

_MEDIUM_WIDTH = 2


class Lane:
    def __init__(self, width: int | None) -> None:
        self._places = None if width is None else Semaphore(width)
        self.requests = 0

    async def run(self, request: Request, work: Callable[[], T]) -> T:
        if self._places is None:
            return await to_thread.run_sync(work)
        self.requests += 1
        try:
            async with self._places:
                if await request.is_disconnected():
                    raise ClientDisconnect
                return await to_thread.run_sync(work)
        finally:
            self.requests -= 1


class Lanes:
    """`medium` is for array work on large instances, and `large` for all that uses `aside`."""

    def __init__(self, large_width: int) -> None:
        self.small = Lane(None)
        self.medium = Lane(_MEDIUM_WIDTH)
        self.large = Lane(large_width)

    def for_answer(self, jobs: int, form: str | None) -> Lane:
        """The lane that writes so many jobs in a format, or with None only sums them up."""
        if is_long(jobs, form):
            return self.large
        return self.medium if jobs > SMALL_JOBS else self.small


def is_long(jobs: int, form: str | None) -> bool:
    """Whether an answer is to be written aside. A job costs ten times as much in a workbook."""
    return form is not None and jobs * (10 if form == "xlsx" else 1) > SMALL_JOBS
