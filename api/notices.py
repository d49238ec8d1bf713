"""Why a run is not moving, in words for its owner."""

import re
import threading
import time
import zlib
from collections.abc import Sequence

from noidle.store import probe, waits
from noidle.store.database import Database, UnavailableError
from noidle.store.leases import SILENT_SECONDS
from noidle.store.records import RunRecord
from noidle.store.waits import Wait

NO_WORKER = "no worker is alive: the run goes on when one starts"
LOST_WORKER = "its worker has stopped answering: another takes over when its lease runs out"
NO_WORK_DONE = "no worker has done any work for some seconds: they may be lost, or starting"
OTHER_KEYS = "the workers take turns with other keys' runs"
LATER_RUNS = "the workers take turns with your later runs"

QUIET_SECONDS = 2.0
"""A new notice alone ends no poll's wait sooner, as a place in a busy queue keeps changing."""

_RECHECK_SECONDS = 2.0
_PATIENCE_SECONDS = 0.25


class Notices:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._writes = _WriteCheck(database)

    def of(self, runs: Sequence[RunRecord]) -> dict[str, str]:
        """By id, for those of one owner's runs that are not moving."""
        found = waits.of(self._database, runs)
        # Workers that cannot write look like workers that are lost.
        in_doubt = (not w.any_moves and w.seconds > waits.QUEUED_SECONDS for w in found.values())
        if any(in_doubt) and (fault := self._writes.fault()):
            return dict.fromkeys(found, f"{fault}: the run goes on when it takes writes again")
        return {run_id: reason for run_id, wait in found.items() if (reason := _reason(wait))}


def etag_part(notice: str | None) -> str:
    """A notice changes while its run's version does not."""
    return "" if notice is None else f"-{zlib.crc32(notice.encode()):08x}"


def without_etag_part(tag: str) -> str:
    return re.sub('-[0-9a-f]{8}"$', '"', tag)


def _reason(wait: Wait) -> str | None:
    if not wait.workers:
        return NO_WORKER
    if wait.holder_is_silent:
        return LOST_WORKER
    if not wait.any_moves:
        return NO_WORK_DONE if wait.seconds > SILENT_SECONDS else None
    if wait.earlier:
        behind = f"it waits behind {wait.earlier:,} of your earlier runs"
        return f"{behind}, and {OTHER_KEYS}" if wait.other_owners else behind
    return OTHER_KEYS if wait.other_owners else LATER_RUNS


class _WriteCheck:
    """Whether the database takes writes. A thread finds out, since a write may hang."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._began = 0.0
        self._fault: str | None = None

    def fault(self) -> str | None:
        with self._lock:
            thread = self._thread
            due = time.monotonic() > self._began + _RECHECK_SECONDS
            if thread is None or (due and not thread.is_alive()):
                self._began = time.monotonic()
                thread = self._thread = threading.Thread(target=self._check, daemon=True)
                thread.start()
        thread.join(max(0.0, self._began + _PATIENCE_SECONDS - time.monotonic()))
        hangs = thread.is_alive() and time.monotonic() > self._began + _RECHECK_SECONDS
        return self._fault or ("the database is locked" if hangs else None)

    def _check(self) -> None:
        try:
            probe.store_and_delete(self._database)
            self._fault = None
        except UnavailableError as error:
            self._fault = error.cause
