"""Looking after a lease while the solver works."""

import time
from collections.abc import Callable
from contextlib import suppress

from noidle.solver.state import Standing
from noidle.store import leases
from noidle.store.database import Database, UnavailableError
from noidle.store.leases import Lease

from .pacing import slice_seconds

REPORT_SECONDS = 0.25
RENEW_SECONDS = 1.0


class LeaseKeeper:
    """The solver's two callbacks. They come every few milliseconds, so most do nothing.

    The lease is renewed from here and not by a thread, so that a solver that hangs loses it.
    Each renewal is also a sign of life to the watchdog.
    """

    def __init__(self, database: Database, lease: Lease, stopping: Callable[[], bool]) -> None:
        self._database = database
        self._lease = lease
        self._stopping = stopping
        self._written = self._best = lease.standing
        self._written_at = time.monotonic()
        self._deadline = self._written_at + lease.seconds_left
        usual = RENEW_SECONDS if lease.payload is None else 2 * slice_seconds(lease.load.workers)
        self._renew_seconds = min(usual, lease.holder.lease_seconds / 4)
        self._held, self._condition_met = True, False
        self._condition: Callable[[], bool] | None = None
        self._interval = self._condition_at = 0.0

    def stop_when(self, seconds: float, condition: Callable[[], bool]) -> None:
        """Test a condition at this interval, and stop the solver once it holds."""
        self._condition, self._interval = condition, seconds
        self._condition_at = time.monotonic() + seconds

    def on_improve(self, standing: Standing) -> None:
        """Have an improvement written before the work ends, which only a long opening needs."""
        self._best = self._best.merge(standing)

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self._deadline

    def must_stop(self) -> bool:
        if self.out_of_time or self._condition_met or self._stopping():
            return True
        self.renew()
        if self._held and self._condition is not None and time.monotonic() >= self._condition_at:
            with suppress(UnavailableError):
                self._test(self._condition)
        return not self._held

    def renew(self) -> None:
        """Without the database the work goes on: the commit will tell whether it still counts."""
        patience = self._renew_seconds if self._best is self._written else REPORT_SECONDS
        if self._held and time.monotonic() - self._written_at >= patience:
            with suppress(UnavailableError):
                self._renew()

    def _renew(self) -> None:
        try:
            self._held = leases.renew(self._database, self._lease, self._best)
            self._written = self._best
        finally:
            self._written_at = time.monotonic()

    def _test(self, condition: Callable[[], bool]) -> None:
        try:
            self._condition_met = condition()
        finally:
            self._condition_at = time.monotonic() + self._interval
