"""Looking after a lease while the solver works."""

import time
from collections.abc import Callable
from contextlib import suppress

from noidle.solver.state import Standing
from noidle.store import leases
from noidle.store.database import Database, UnavailableError
from noidle.store.leases import SILENT_SECONDS, Lease

from .pacing import slice_seconds

REPORT_SECONDS = 0.25
RENEW_SECONDS = 1.0


class LeaseKeeper:
    """The solver's two callbacks. They come every few milliseconds, so most do nothing.

    The lease is renewed from here and not by a thread, so that a solver that hangs loses it.
    Each renewal is also a sign of life to the watchdog.
    """

    def __init__(
        self,
        database: Database,
        lease: Lease,
        stopping: Callable[[], bool],
        renew_paused: Callable[[], None],
    ) -> None:
        """`renew_paused` looks after the process's other leases meanwhile."""
        self._renew_paused = renew_paused
        self._paused = False
        self._database = database
        self._lease = lease
        self._stopping = stopping
        self._written = self._best = lease.standing
        self._written_at = time.monotonic()
        self._deadline = self._written_at + lease.seconds_left
        usual = RENEW_SECONDS if lease.payload is None else 2 * slice_seconds(lease.load.workers)
        self._renew_seconds = min(usual, lease.holder.lease_seconds / 4, 0.75 * SILENT_SECONDS)
        self.held, self._condition_met = True, False
        self._condition: Callable[[], bool] | None = None
        self._interval = self._condition_at = 0.0

    def stop_when(self, seconds: float, condition: Callable[[], bool]) -> None:
        """Test a condition at this interval, and stop the solver once it holds."""
        self._condition, self._interval = condition, seconds
        self._condition_at = time.monotonic() + seconds

    def on_improve(self, standing: Standing) -> None:
        """Have an improvement written before the work ends, which only a long opening needs."""
        self._best = self._best.merge(standing)

    def pause(self) -> None:
        """Stop the run's clock while the process serves others."""
        if not self._paused:
            self._paused = True
            self._renew()

    def resume(self) -> None:
        if self._paused:
            self._deadline += time.monotonic() - self._written_at
            self._paused = False
            self._renew()

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self._deadline

    def must_stop(self) -> bool:
        if self._condition_met or self._stopping():
            return True
        self.renew()
        if self.out_of_time:
            return True
        if self.held and self._condition is not None and time.monotonic() >= self._condition_at:
            with suppress(UnavailableError):
                self._test(self._condition)
        return not self.held

    def renew(self) -> None:
        """Without the database the work goes on: the commit will tell whether it still counts."""
        if not self._paused:
            self._renew_paused()
        patience = self._renew_seconds if self._best is self._written else REPORT_SECONDS
        if self.held and time.monotonic() - self._written_at >= patience:
            with suppress(UnavailableError):
                self._renew()

    def _renew(self) -> None:
        """The store says how much time is left. Waiting for it in vain uses none."""
        seconds_left = self._deadline - time.monotonic()
        try:
            stored = leases.renew(self._database, self._lease, self._best, paused=self._paused)
            self.held, self._written = stored is not None, self._best
            seconds_left = seconds_left if stored is None else stored
        finally:
            self._written_at = time.monotonic()
            self._deadline = self._written_at + seconds_left

    def _test(self, condition: Callable[[], bool]) -> None:
        try:
            self._condition_met = condition()
        finally:
            self._condition_at = time.monotonic() + self._interval
