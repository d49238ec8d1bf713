"""The Celery side of a worker: its consumer, its one task, and the life of each pool process."""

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
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from noidle.processes import exit_with_parent
from noidle.service.broker import TASK, celery_app
from noidle.service.logs import configure_logging
from noidle.service.repeater import Repeater
from noidle.service.settings import Settings
from noidle.service.sweeper import sweeper_thread
from noidle.solver import steps
from noidle.store.schema import require_current

from .loop import WorkLoop

log = logging.getLogger(__name__)

RECONNECT_SECONDS = 0.5


class SteadyConsumer(Consumer):  # type: ignore[misc]
    """Reconnects at a fixed rate. Celery's own pause grows to 32 s, and no setting bounds it."""

    def ensure_connected(self, conn: Any) -> Any:
        away = False

        def note(error: Exception, _: float) -> None:
            nonlocal away
            if not away:
                log.warning("cannot reach the broker, and will keep trying: %s", error)
            away = True

        conn = conn.ensure_connection(
            note,
            interval_start=RECONNECT_SECONDS,
            interval_step=0,
            interval_max=RECONNECT_SECONDS,
            callback=maybe_shutdown,
        )
        if away:
            log.info("reached the broker")
        self.first_connection_attempt = False
        return conn


class _Pool:
    """The hooks of a pool. Its main process opens no database, so a fork inherits no connection."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        # One byte that all processes share: a task lasts as long as there is work, so it has to
        # hear of a shutdown.
        self._stopping = mmap.mmap(-1, 1)
        self._terminated = False
        self._loop: WorkLoop | None = None
        self._threads: list[Repeater] = []

    def set_up_logging(self, **_: Any) -> None:
        configure_logging(self._settings)
        get_logger().propagate = True  # The pool's own, which reports the death of a process.

    def start_process(self, **_: Any) -> None:
        exit_with_parent()
        settings = self._settings
        loop = self._loop = WorkLoop(settings, lambda: self._terminated or self._stopping[0] == 1)
        self._threads = [
            Repeater("heartbeat", loop.beat, settings.lease_seconds / 4),
            sweeper_thread(settings, loop.database, loop.broker),
        ]
        for thread in self._threads:
            thread.start()

    def work(self) -> None:
        """Drain the queue, and put off a SIGTERM until the slice in hand is committed.

        One sent to a whole process group, as by systemd, reaches the pool directly.
        """
        assert self._loop is not None
        at_once = signal.signal(signal.SIGTERM, self._terminate)
        try:
            self._loop.drain()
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
        if self._loop is not None:
            self._loop.leave()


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
