"""Where a request's work runs, so that large ones neither stall the rest nor add up in memory.

Small work goes straight to a thread. Larger work first waits its turn behind a limiter, holding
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
TINY_BYTES = 2**14
"""Of a JSON body or a stored instance whose work usually takes a few milliseconds."""

_MEDIUM_AT_ONCE = 2


class Limiter:
    """Lets so many requests work at once, or with None any number."""

    def __init__(self, at_once: int | None) -> None:
        self._places = None if at_once is None else Semaphore(at_once)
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


class Admission:
    """`medium` is for array work on large instances, and `large` for all in a child process."""

    def __init__(self, large_at_once: int) -> None:
        self.small = Limiter(None)
        self.medium = Limiter(_MEDIUM_AT_ONCE)
        self.large = Limiter(large_at_once)

    def for_answer(self, jobs: int, form: str | None) -> Limiter:
        """The limiter for writing so many jobs in a format, or with None for summing them up."""
        if is_long(jobs, form):
            return self.large
        return self.medium if jobs > SMALL_JOBS else self.small


def is_long(jobs: int, form: str | None) -> bool:
    """Whether a child process writes an answer. A job costs ten times as much in a workbook."""
    return form is not None and jobs * (10 if form == "xlsx" else 1) > SMALL_JOBS
