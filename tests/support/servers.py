"""Real Redis and PostgreSQL servers for tests, each on a unix socket in a folder of its own."""

import os
import secrets
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg
import redis

from noidle.embedded import broker
from noidle.processes import spawn
from noidle.service.broker_url import redis_url

NEEDS_POSTGRES = "this needs PostgreSQL: install Debian's package, or put `initdb` on PATH"


def until(condition, seconds=60, what="the condition"):
    """The first true value of `condition`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.02)
    return value


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class RedisServer:
    """The embedded broker, or the program that NOIDLE_TEST_BROKER names, such as redis-server."""

    def __init__(self):
        self.socket = Path(tempfile.mkdtemp(prefix="noidle-test-")) / "redis.sock"
        self.url = f"redis+socket://{self.socket}"
        self.start()

    def start(self):
        binary = os.environ.get("NOIDLE_TEST_BROKER") or broker.server_binary()
        self.process = spawn(broker.server_command(binary, self.socket), stdout=subprocess.DEVNULL)
        until(lambda: broker.answers(self.socket), what="the broker")

    def kill(self):
        """It keeps nothing, so a `start` after this finds it empty."""
        self.process.kill()
        self.process.wait()

    def client(self):
        return redis.Redis.from_url(redis_url(self.url))

    def close(self):
        self.kill()
        shutil.rmtree(self.socket.parent)


def postgres_programs():
    """The folder of `initdb`: the one on PATH, or else Debian's newest. None without either."""
    if found := shutil.which("initdb"):
        return Path(found).resolve().parent
    debian = [path.parent for path in Path("/usr/lib/postgresql").glob("*/bin/initdb")]
    return max(debian, key=lambda folder: float(folder.parent.name), default=None)


class Postgres:
    """A new server of the system's PostgreSQL.

    Without `syncs`, only a crash of the whole machine could lose a commit, and no test causes one.
    """

    def __init__(self, *, syncs=True):
        self.programs = postgres_programs()
        assert self.programs, NEEDS_POSTGRES
        self.folder = Path(tempfile.mkdtemp(prefix="noidle-test-"))
        self.url = self._url_of("postgres")
        self._settings = ["-k", self.folder, "-h", "", *([] if syncs else ["-F"])]
        self._launch = {"cwd": self.folder, "stdout": subprocess.DEVNULL}
        if os.getuid() == 0:  # PostgreSQL refuses to run as root.
            shutil.chown(self.folder, "nobody")
            self._launch["user"] = "nobody"
        options = ["--username=postgres", "--auth=trust", "--encoding=UTF8", "--no-locale"]
        initdb = [self.programs / "initdb", *options, "--no-sync", "data"]
        subprocess.run(initdb, check=True, **self._launch)
        self.start()

    def _url_of(self, database):
        return f"postgresql://postgres@/{database}?host={self.folder}"

    def start(self):
        log = self.folder / "log"
        with log.open("ab") as file:
            command = [self.programs / "postgres", "-D", "data", *self._settings]
            self.process = spawn(command, stderr=file, **self._launch)

        def answers():
            assert self.process.poll() is None, log.read_text()
            with suppress(psycopg.OperationalError), psycopg.connect(self.url):
                return True

        until(answers, what="PostgreSQL")

    def new_database(self):
        name = f"test_{secrets.token_hex(6)}"
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self._url_of(name)

    def processes(self):
        """Those of the running server, the postmaster first."""
        if self.process.poll() is not None:
            return []
        postmaster = psutil.Process(self.process.pid)
        return [postmaster, *postmaster.children()]

    def crash(self):
        """Stop with no checkpoint and no goodbye, so that `start` has to replay the log."""
        processes = self.processes()
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()
        until(lambda: all(map(gone, processes)), what="PostgreSQL to stop")

    def close(self):
        self.crash()
        shutil.rmtree(self.folder)
