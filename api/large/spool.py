"""Bodies and answers too long for memory, in temporary files that have no name and cannot leak."""

import os
import tempfile
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import ExitStack, asynccontextmanager, contextmanager
from functools import partial
from typing import IO

from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool
from starlette.types import Receive, Scope, Send

from . import child_process
from .child_process import OverloadError

_PIECE_BYTES = 2**18


class Spool:
    """The bodies that one API process holds, within a budget in bytes."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self.used = 0

    @asynccontextmanager
    async def hold(self, pieces: AsyncIterator[bytes]) -> AsyncIterator[tuple[bytes | int, int]]:
        """The bytes of a short body or the descriptor of a long one's file, and its size."""
        pending, size = bytearray(), 0
        file: IO[bytes] | None = None

        async def flush() -> None:
            nonlocal file, size
            if self.used + len(pending) > self._budget:
                raise OverloadError("too many large bodies are waiting to be read")
            file = file or stack.enter_context(_new_file())
            size += len(pending)
            self.used += len(pending)
            await run_in_threadpool(_append, file, pending)
            pending.clear()

        with ExitStack() as stack:
            try:
                async for piece in pieces:
                    pending += piece
                    if len(pending) >= _PIECE_BYTES:
                        await flush()
                if size:
                    await flush()
                yield (bytes(pending), len(pending)) if file is None else (file.fileno(), size)
            finally:
                self.used -= size


class SpooledResponse(StreamingResponse):
    """An answer that another process writes to a file. Making it takes as long as that does."""

    def __init__(
        self, make: Callable[[], bytes], headers: Mapping[str, str], media_type: str
    ) -> None:
        with ExitStack() as stack:
            self._file = stack.enter_context(_new_file())
            descriptor = self._file.fileno()
            child_process.call(partial(child_process.write, make, descriptor), [descriptor])
            stack.pop_all()
        size = os.fstat(descriptor).st_size
        self._file.seek(0)
        pieces = iter(partial(self._file.read, _PIECE_BYTES), b"")
        super().__init__(pieces, 200, {**headers, "Content-Length": str(size)}, media_type)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._file:
            await super().__call__(scope, receive, send)


def _new_file() -> IO[bytes]:
    with _disk_errors():
        return tempfile.TemporaryFile(buffering=0)


def _append(file: IO[bytes], data: bytearray) -> None:
    with _disk_errors(), open(file.fileno(), "ab", closefd=False) as writer:
        writer.write(data)


@contextmanager
def _disk_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OverloadError(f"cannot use a temporary file: {error.strerror}") from None
