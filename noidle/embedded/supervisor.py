"""Starting the broker, the API and the workers, keeping them alive, and stopping them in order."""

import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import httpx
from filelock import FileLock, Timeout

from ..errors import StartError
from ..processes import is_stopped, spawn
from ..service.logs import configure_logging
from ..service.ports import listen, url_of
from ..service.settings import load_settings
from ..store import schema, workers
from ..store.database import Database, sqlite_url
from ..store.postgresql import FROZEN_TRANSACTION_SECONDS
from ..store.writer import writer_of
from . import broker

log = logging.getLogger(__name__)

_GRACE_SECONDS = 10
_RESTART_SECONDS = 1.0
_LOOK_SECONDS = 2.0


class _Child:
    """A process that is started again whenever it dies."""

    def __init__(self, name: str, command: list[str], **options: Any) -> None:
        self.name = name
        self._spawn = partial(spawn, command, **options)
        self._start()

    def _start(self) -> None:
        self.process = self._spawn()
        self._started_at = time.monotonic()

    def revive(self) -> None:
        code = self.process.poll()
        if code is not None and time.monotonic() - self._started_at > _RESTART_SECONDS:
            log.warning("the %s ended with code %d: starting it again", self.name, code)
            self._start()

    def close(self) -> None:
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_GRACE_SECONDS)
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()


class _Supervisor:
    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._children: list[_Child] = []
        self._stopping = False
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # Under nohup, a closed terminal must stay harmless.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                stack.callback(signal.signal, number, signal.signal(number, self._stop))

    def _stop(self, *_: object) -> None:
        self._stopping = True

    def start(self, name: str, command: list[str], **options: Any) -> None:
        """Children stop in the reverse order of their start."""
        self._children.append(self._stack.enter_context(closing(_Child(name, command, **options))))

    def wait_for(self, ready: Callable[[], bool]) -> bool:
        """False if told to stop first. A child that dies this early would only die again."""
        while not self._stopping:
            if ready():
                return True
            for child in self._children:
                if (code := child.process.poll()) is not None:
                    raise StartError(f"the {child.name} could not start: it ended with code {code}")
            time.sleep(0.05)
        return False

    def keep_alive(self, database_file: Path) -> None:
        look_at = 0.0
        while not self._stopping:
            for child in self._children:
                child.revive()
            if time.monotonic() > look_at:
                look_at = time.monotonic() + _LOOK_SECONDS
                self._kill_frozen_writer(database_file)
            time.sleep(0.1)

    def _kill_frozen_writer(self, database_file: Path) -> None:
        """A child that froze while writing blocks all others. Each child leads a session."""
        with suppress(FileNotFoundError, ProcessLookupError):
            silence = time.time() - os.stat(f"{database_file}-wal").st_mtime
            writer = writer_of(database_file) if silence > FROZEN_TRANSACTION_SECONDS else None
            if writer and is_stopped(writer):
                for child in self._children:
                    if child.process.pid == os.getsid(writer):
                        log.warning("the %s froze while writing: killing it", child.name)
                        os.killpg(child.process.pid, signal.SIGKILL)
                        return


def serve(
    data_dir: Path, host: str, port: int, processes: int, on_ready: Callable[[str], None]
) -> None:
    """Run the service until Ctrl-C or SIGTERM. `on_ready` gets its URL once it can do work."""
    data_dir = data_dir.expanduser().resolve()
    configure_logging(load_settings())
    with ExitStack() as stack:
        stack.enter_context(_own(data_dir))
        listener = stack.enter_context(listen(host, port))
        database_file = data_dir / "noidle.db"
        database_url = sqlite_url(database_file)
        database = stack.enter_context(closing(Database(database_url)))
        schema.migrate(database)
        # The lock on the folder shows that the workers of an earlier `serve` are gone.
        workers.dismiss_all(database)

        socket = stack.enter_context(broker.private_socket(data_dir))
        supervisor = _Supervisor(stack)
        command = broker.server_command(broker.server_binary(), socket)
        supervisor.start("broker", command, stdout=subprocess.DEVNULL)
        if not supervisor.wait_for(lambda: broker.answers(socket)):
            return

        env = os.environ | {
            "NOIDLE_DATABASE_URL": database_url,
            "NOIDLE_BROKER_URL": f"redis+socket://{quote(str(socket))}",
        }
        child = [sys.executable, "-P", "-m", "noidle.embedded.child"]
        descriptor = listener.fileno()
        supervisor.start("API", [*child, "api", str(descriptor)], env=env, pass_fds=[descriptor])
        if processes:
            command = [*child, "worker", str(processes)]
            supervisor.start("worker", command, env=env, stdout=subprocess.DEVNULL)
        url = url_of(listener)
        if supervisor.wait_for(
            lambda: workers.load(database).workers >= processes and _answers(url)
        ):
            on_ready(url)
            supervisor.keep_alive(database_file)


@contextmanager
def _own(data_dir: Path) -> Iterator[None]:
    """Lock the data folder. The system lifts the lock when its process dies."""
    lock = FileLock(data_dir / "serve.lock")
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise StartError(
            f"another `noidle serve` is using {data_dir}: stop it, or choose another --data-dir"
        ) from None
    except OSError as error:
        raise StartError(f"cannot use the data folder {data_dir}: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


def _answers(url: str) -> bool:
    with suppress(httpx.TransportError):
        httpx.get(f"{url}/healthz", timeout=1, trust_env=False, verify=False)
        return True
    return False
