"""One process of a worker's pool, which works on a hint or when its own sweep finds work."""

import signal
import threading
import time
from collections.abc import Callable

from noidle.service.repeater import Repeater
from noidle.service.settings import Settings
from noidle.service.sweeper import sweeper_thread

from .loop import WorkLoop
from .watchdog import Pulse

_IDLE_SECONDS = 0.25


class PoolProcess:
    """Celery keeps the main thread for hints, so work that needs none is done by a second one."""

    def __init__(self, settings: Settings, pulse: Pulse, pool_stops: Callable[[], bool]) -> None:
        self._lease_seconds = settings.lease_seconds
        self._pulse = pulse
        self._pool_stops = pool_stops
        self._terminated = False
        self._working = threading.Lock()
        self._work_waits = threading.Event()
        loop = self._loop = WorkLoop(settings, lambda: self._terminated or pool_stops())
        loop.database.around_use = pulse.using_database
        self._threads = [
            Repeater("heartbeat", self._beat, settings.lease_seconds / 4),
            sweeper_thread(settings, loop.database, loop.broker, self._work_waits.set),
            Repeater("work without a hint", self._work_if_idle, _IDLE_SECONDS),
        ]
        for thread in self._threads:
            thread.start()

    def follow_hint(self) -> None:
        """Drain the queue, and put off a SIGTERM until the slice in hand is committed.

        One sent to a whole process group, as by systemd, reaches the pool directly.
        """
        at_once = signal.signal(signal.SIGTERM, self._terminate)
        try:
            if self._working.locked():
                self._loop.broker.wake_workers()  # Another process may be free for it.
            with self._working:
                self._pulse.give()
                self._loop.drain()
        finally:
            signal.signal(signal.SIGTERM, at_once)
        if self._terminated and not self._pool_stops():
            time.sleep(1)  # The main process may have the same signal, and be slower to say so.
            if not self._pool_stops():
                signal.raise_signal(signal.SIGTERM)

    def end(self) -> None:
        """Let the second thread commit its slice, and leave."""
        signal.signal(signal.SIGTERM, self._terminate)
        self._terminate()
        with self._working:
            self._pulse.give()
            for thread in self._threads:
                thread.stop()
            self._loop.leave()
            self._pulse.end()

    def _work_if_idle(self) -> None:
        if self._working.acquire(blocking=False):
            try:
                self._pulse.give()
                if self._work_waits.is_set():
                    self._work_waits.clear()
                    self._loop.drain()
            finally:
                self._working.release()

    def _beat(self) -> None:
        """A process that hangs must not count as alive."""
        if self._pulse.silent_seconds < self._lease_seconds:
            self._loop.beat()

    def _terminate(self, *_: object) -> None:
        self._terminated = True
