"""The sweeper, which finds stranded work.

Every API and worker process runs one, so the service never depends on a single process for it.
"""

import random
import time
from collections.abc import Callable

from ..store import sweep, workers
from ..store.database import Database
from .broker import Broker
from .repeater import Repeater
from .settings import Settings

_SWEEP_SECONDS = 1.0
# However many workers there were, all the others may have died.
_LONGEST_PAUSE_SECONDS = 5.0
_SWEEPS_A_SECOND = 4


class _Sweeper:
    """Sweeps when called. With many workers each does so less often, to spare the database."""

    def __init__(
        self,
        settings: Settings,
        database: Database,
        broker: Broker,
        on_waiting: Callable[[], None] | None,
    ) -> None:
        self._settings = settings
        self._database = database
        self._broker = broker
        self._on_waiting = on_waiting
        self._next_at = 0.0

    def __call__(self) -> None:
        if time.monotonic() < self._next_at:
            return
        database, settings = self._database, self._settings
        for run_id in sweep.expire_leases(database, settings.max_attempts):
            self._broker.announce(run_id)
        load = workers.load(database)
        pause = min(load.workers / _SWEEPS_A_SECOND, _LONGEST_PAUSE_SECONDS)
        self._next_at = time.monotonic() + random.uniform(pause / 2, pause)
        if load.waiting and self._on_waiting:
            self._on_waiting()
        if load.wanted and self._broker.reachable():
            self._broker.wake_workers(load.wanted)
        days = settings.retention_days
        sweep.forget(database, None if days is None else days * 86400)
        database.keep_reserve()


def sweeper_thread(
    settings: Settings,
    database: Database,
    broker: Broker,
    on_waiting: Callable[[], None] | None = None,
) -> Repeater:
    """`on_waiting` is called by each sweep that finds a chunk without a worker."""
    return Repeater("sweeper", _Sweeper(settings, database, broker, on_waiting), _SWEEP_SECONDS)
