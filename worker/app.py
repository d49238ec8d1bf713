"""The Celery side of a worker: its consumer, its one task, and the life of each pool process."""

import gc
import logging
import mmap
import secrets
import socket
import time
import warnings
from contextlib import closing, suppress
from functools import partial
from typing import Any

from billiard.process import current_process
from billiard.util import get_logger
from celery import signals
from celery.exceptions import CPendingDeprecationWarning
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown
from kombu.exceptions import OperationalError

from noidle.processes import exit_with_parent
from noidle.service.broker import TASK, Broker, celery_app
from noidle.service.logs import configure_logging
from noidle.service.repeater import Repeater
from noidle.service.settings import Settings
from noidle.solver import steps
from noidle.store.schema import require_current

from .pool_process import PoolProcess
from .watchdog import Watchdog

log = logging.getLogger(__name__)

RECONNECT_SECONDS = 0.5
_WATCH_SECONDS = 0.5
_YEAR_SECONDS = 365 * 86400


class SteadyConsumer(Consumer):  # type: ignore[misc]
    """Reconnects at a fixed rate, and looks after the pool at all times.

    Celery's own pause grows to 32 s, and it replaces no process until the broker is back.
    """

    first_connection_attempt: bool

    def __init__(
        self, *arguments: Any, settings: Settings, watchdog: Watchdog, **keywords: Any
    ) -> None:
        super().__init__(*arguments, **keywords)
        self._broker_url = settings.broker_url
        self._watchdog = watchdog

    def start(self) -> None:
        # Celery turns these on as it sets up its logs, and gives one with each lost connection.
        warnings.filterwarnings("ignore", category=CPendingDeprecationWarning)
        # Celery's timers stand still without a broker, and while a shutdown waits for the pool.
        Repeater("watchdog", self._watch_pool, _WATCH_SECONDS).start()
        super().start()

    def ensure_connected(self, conn: Any) -> Any:
        with closing(Broker(self._broker_url)) as broker:
            while not _connect(conn, broker):
                if self.first_connection_attempt:
                    # Only this gives the pool the means to replace a process.
                    self.pool.register_with_event_loop(self.hub)
                    self.first_connection_attempt = False
                time.sleep(RECONNECT_SECONDS)
                maybe_shutdown()
                self.pool.maintain_pool()
        self.first_connection_attempt = False
        return conn

    def _watch_pool(self) -> None:
        self._watchdog.kill_silent(self.pool.info["processes"])


def _connect(connection: Any, broker: Broker) -> bool:
    """Taking a hint is a write, so a replica is of no more use than no broker."""
    with suppress(OperationalError):
        return broker.reachable() and bool(connection.ensure_connection(max_retries=0))
    return False


class _Pool:
    """The hooks of a pool. Its main process opens no database, so a fork inherits no connection."""

    def __init__(self, settings: Settings, watchdog: Watchdog) -> None:
        self._settings = settings
        self._watchdog = watchdog
        # One byte that all processes share: a task lasts as long as there is work, so it has to
        # hear of a shutdown.
        self._stopping = mmap.mmap(-1, 1)
        self._process: PoolProcess | None = None

    def set_up_logging(self, **_: Any) -> None:
        configure_logging(self._settings)
        get_logger().propagate = True  # The pool's own, which reports the death of a process.

    def start_process(self, **_: Any) -> None:
        exit_with_parent()
        pulse = self._watchdog.pulse(current_process().index)
        self._process = PoolProcess(self._settings, pulse, lambda: self._stopping[0] == 1)

    def work(self) -> None:
        assert self._process is not None
        self._process.follow_hint()

    def shut_down(self, **_: Any) -> None:
        self._stopping[0] = 1

    def end_process(self, **_: Any) -> None:
        if self._process is not None:
            self._process.end()


def run(settings: Settings, concurrency: int) -> int:
    """Run a worker of so many processes until SIGTERM or Ctrl-C. Returns the exit code."""
    configure_logging(settings)
    app = celery_app(settings.broker_url)
    # The watchdog sees to a process that never starts. Celery would also kill one that started
    # while the broker was away, as it reads no report from the pool during that time.
    app.conf.worker_proc_alive_timeout = _YEAR_SECONDS
    require_current(settings.database_url)
    steps.warm_up(log.warning)

    watchdog = Watchdog(concurrency, settings.lease_seconds)
    pool = _Pool(settings, watchdog)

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
    gc.freeze()
    log.info("starting %d worker process%s", concurrency, "" if concurrency == 1 else "es")
    worker = app.Worker(
        hostname=f"noidle-{secrets.token_hex(4)}@{socket.gethostname()}",
        concurrency=concurrency,
        pool="prefork",
        consumer_cls=partial(SteadyConsumer, settings=settings, watchdog=watchdog),
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return int(worker.exitcode or 0)
