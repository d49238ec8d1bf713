"""An open workbook: xlsx, and also xls and ods.

A workbook of a few kilobytes can make the reading library ask for gigabytes, with one cell in a
far corner, and then abort the process or hang. So the library runs in `process`, under limits.
"""

import io
import math
import os
import subprocess
import threading
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ...errors import InputError, LimitError, printable
from ...options import Limits
from ...processes import ChildEndedError, PythonChild
from ..tables.rows import HEADER_ROWS, Batch, Row
from ..tables.sheet_facts import SheetFacts

LEAST_SECONDS = 60
BYTES_A_SECOND = 2**21

_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OUT_OF_MEMORY = ("limit exceeded", "PyObject pointer is null")
_LEAST_BYTES_A_ROW = 20
_MEMORY_FLOOR = 256 * 2**20


def is_workbook(data: bytes) -> bool:
    return data.startswith(_MARKS)


def most_rows(data: bytes) -> float:
    """About the most rows that a workbook can hold. One in ods can repeat a row without limit."""
    return math.inf if b"content.xml" in data else _unpacked_size(data) / _LEAST_BYTES_A_ROW


class Workbook:
    """`heads` has the first rows of each sheet. Sheets can then be read, one after another."""

    heads: dict[str, list[Row]]
    hidden: list[str]

    def __init__(self, child: PythonChild, memory: int, seconds: float) -> None:
        self._child = child
        self._memory = memory
        self._seconds = seconds
        self._overdue = False
        self._timer = threading.Timer(seconds, self._stop)
        self._timer.daemon = True

    def load(self, data: bytes) -> None:
        self._timer.start()
        self._child.send((data, self._memory, self._seconds, HEADER_ROWS))
        self.heads, self.hidden = self._receive()

    def close(self) -> None:
        self._timer.cancel()
        self._child.close()

    def sheet(self, name: str, skip: int) -> tuple[SheetFacts, Iterator[Batch]]:
        """A sheet's facts, and its rows after the first `skip`."""
        self._child.send((name, skip))
        return self._receive(), iter(self._receive, None)

    def _stop(self) -> None:
        self._overdue = True
        self._child.process.kill()

    def _receive(self) -> Any:
        try:
            message = self._child.receive()
        except ChildEndedError:
            message = "limit exceeded"
        if isinstance(message, str) and any(sign in message for sign in _OUT_OF_MEMORY):
            limit = f"{self._memory >> 20:,} MB of memory"
            if self._overdue:
                limit = f"{self._seconds:.0f} seconds"
            raise LimitError(
                f"the workbook cannot be read within the limit of {limit}: "
                "delete huge cells and stray ones far from the table, or save it as CSV"
            )
        if isinstance(message, str):
            raise InputError(f"the file is damaged or is no workbook: {printable(message[:200])}")
        return message


@contextmanager
def open_workbook(data: bytes, limits: Limits) -> Iterator[Workbook]:
    if (size := _unpacked_size(data)) > limits.workbook_bytes:
        raise LimitError(
            f"the workbook unpacks to more than the limit of {limits.workbook_bytes:,} bytes: "
            "save the sheet as CSV"
        )
    memory = _MEMORY_FLOOR + 2 * limits.workbook_bytes
    with closing(Workbook(_start(), memory, LEAST_SECONDS + size / BYTES_A_SECOND)) as book:
        book.load(data)
        yield book


def _start() -> PythonChild:
    paths = [str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH")]
    # Out of memory, the library would wait for ever on a lock of its own to print a backtrace.
    env = os.environ | {"RUST_BACKTRACE": "0", "PYTHONPATH": os.pathsep.join(filter(None, paths))}
    return PythonChild("-m", f"{__package__}.process", env=env, stderr=subprocess.DEVNULL)


def _unpacked_size(data: bytes) -> int:
    if not data.startswith(b"PK"):
        return len(data)
    if data.count(b"PK\x01\x02") > 10_000:  # `zipfile` would make an object of each
        raise LimitError("the workbook has more than 10,000 parts")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return sum(part.file_size for part in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError, OverflowError):
        raise InputError("the file is damaged or is no workbook: it cannot be unzipped") from None
