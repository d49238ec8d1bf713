"""Ending the pool processes that hang or freeze, so that the pool replaces them.

A process at work uses the database several times a lease, if only to renew that lease. Each use is
its sign of life. The worker's main process watches, since a frozen process cannot end itself.
"""

import logging
import math
import mmap
import os
import signal
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress

import numpy as np
from numpy.typing import NDArray

from noidle.store.database import LOCK_WAIT_SECONDS

log = logging.getLogger(__name__)

SILENT_LEASES = 3
_DATABASE_SECONDS = 3 * LOCK_WAIT_SECONDS
_PID, _HEARD_AT = range(2)


class Pulse:
    """One process's signs of life, in memory that it shares with the main process."""

    def __init__(self, slot: NDArray[np.float64]) -> None:
        self._slot = slot
        self._thread: int | None = None
        self.give()
        slot[_PID] = os.getpid()

    @property
    def silent_seconds(self) -> float:
        return time.monotonic() - float(self._slot[_HEARD_AT])

    def give(self) -> None:
        """From now on this thread's signs count, and no other's."""
        self._thread = threading.get_ident()
        self._slot[_HEARD_AT] = time.monotonic()

    def end(self) -> None:
        """The process is about to exit, and its id may then become another's."""
        self._slot[_HEARD_AT] = math.inf

    @contextmanager
    def using_database(self) -> Iterator[None]:
        """Waiting for the database is no silence, unless it outlasts all of its time limits."""
        if threading.get_ident() != self._thread:
            yield
            return
        self._slot[_HEARD_AT] = time.monotonic() + _DATABASE_SECONDS
        try:
            yield
        finally:
            self.give()


class Watchdog:
    """The main process's view of the pulses. Make it before the fork."""

    def __init__(self, processes: int, lease_seconds: float) -> None:
        memory = mmap.mmap(-1, processes * 2 * 8)
        self._slots = np.frombuffer(memory, np.float64).reshape(processes, 2)
        self._lease_seconds = lease_seconds
        self._looked_at = time.monotonic()
        self._silences: dict[tuple[int, float], float] = {}

    def pulse(self, index: int) -> Pulse:
        """For the process with this place in the pool."""
        return Pulse(self._slots[index])

    def kill_silent(self, pids: Collection[int]) -> None:
        """Only silence that this process has watched counts, and not a pause of the whole host."""
        now, lease = time.monotonic(), self._lease_seconds
        watched, self._looked_at = min(now - self._looked_at, lease), now
        heard = {int(pid): heard_at for pid, heard_at in self._slots.tolist()}
        signs = ((pid, heard.get(pid, 0.0)) for pid in pids)
        self._silences = {
            sign: self._silences.get(sign, -watched) + watched for sign in signs if sign[1] <= now
        }
        for (pid, heard_at), seconds in self._silences.items():
            if seconds >= SILENT_LEASES * lease:
                log.error("process %d has been silent for %.0f s: killing it", pid, seconds)
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
                self._silences[pid, heard_at] = 0.0  # The pool lists it for some seconds more.
