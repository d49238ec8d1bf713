"""The Celery side of a worker: one task, and the life of each pool process."""

import gc
import logging
import mmap
import secrets
import signal
import socket
import time
import warnings
from typing import Any

from billiard.util import get_logger
from celery import signals
from celery.exceptions import CPendingDeprecationWarning

from noidle.logs import configure_logging
from noidle.processes import exit_with_parent
from noidle.queue import TASK, celery_app
from noidle.repeater import Repeater
from noidle.settings import Settings
from noidle.solver import steps
from noidle.store.schema import require_current
from noidle.sweeper import sweeper_thread

from .consumer import SteadyConsumer
from .shift import Shift

log = logging.getLogger(__name__)


class _Pool:
    """The hooks of a pool. Its main process opens no database, so a fork inherits no connection."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        # One byte that all processes share: a task lasts as long as there is work, so it has to
        # hear of a shutdown.
        self._stopping = mmap.mmap(-1, 1)
        self._terminated = False
        self._shift: Shift | None = None
        self._threads: list[Repeater] = []

    def set_up_logging(self, **_: Any) -> None:
        configure_logging(self._settings)
        get_logger().propagate = True  # The pool's own, which reports the death of a process.

    def start_process(self, **_: Any) -> None:
        exit_with_parent()
        settings = self._settings
        shift = self._shift = Shift(settings, lambda: self._terminated or self._stopping[0] == 1)
        self._threads = [
            Repeater("heartbeat", shift.beat, settings.lease_seconds / 4),
            sweeper_thread(settings, shift.database, shift.broker),
        ]
        for thread in self._threads:
            thread.start()

    def work(self) -> None:
        """Drain the queue, and put off a SIGTERM until the slice in hand is committed.

        One sent to a whole process group, as by systemd, reaches the pool directly.
        """
        assert self._shift is not None
        at_once = signal.signal(signal.SIGTERM, self._terminate)
        try:
            self._shift.drain()
        finally:
            signal.signal(signal.SIGTERM, at_once)
        if self._terminated and not self._stopping[0]:
            time.sleep(1)  # The main process may have the same signal, and be slower to say so.
            if not self._stopping[0]:
                signal.raise_signal(signal.SIGTERM)

    def _terminate(self, *_: object) -> None:
        self._terminated = True

    def shut_down(self, **_: Any) -> None:
        self._stopping[0] = 1

    def end_process(self, **_: Any) -> None:
        for thread in self._threads:
            thread.stop()
        if self._shift is not None:
            self._shift.leave()


def run(settings: Settings, concurrency: int) -> int:
    """Run a worker of so many processes until SIGTERM or Ctrl-C. Returns the exit code."""
    configure_logging(settings)
    app = celery_app(settings.broker_url)
    require_current(settings.database_url)
    steps.warm_up(log.warning)

    pool = _Pool(settings)

    # A message carries nothing but "look for work", so any copy of it serves any run.
    def work() -> None:
        pool.work()

    app.task(name=TASK, shared=False)(work)
    signals.setup_logging.connect(pool.set_up_logging, weak=False)
    signals.worker_process_init.connect(pool.start_process, weak=False)
    signals.worker_ready.connect(lambda **_: log.info("ready for work"), weak=False)
    signals.worker_shutting_down.connect(pool.shut_down, weak=False)
    signals.worker_process_shutdown.connect(pool.end_process, weak=False)
    # Celery's warning against root is about pickled messages, which this worker refuses.
    warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
    warnings.filterwarnings("ignore", category=CPendingDeprecationWarning)
    gc.freeze()
    log.info("starting %d worker process%s", concurrency, "" if concurrency == 1 else "es")
    worker = app.Worker(
        hostname=f"noidle-{secrets.token_hex(4)}@{socket.gethostname()}",
        concurrency=concurrency,
        pool="prefork",
        consumer_cls=SteadyConsumer,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return int(worker.exitcode or 0)
