"""Faults of the broker, the database and the disk. Each lasts for its `with` block."""

import signal
import socket
import sqlite3
import subprocess
import time
from contextlib import closing, contextmanager, suppress

import psutil
import psycopg

from noidle.service.broker import QUEUE

from .rig import freeze, send


@contextmanager
def broker_down(rig):
    """It comes back empty."""
    rig.broker.kill()
    try:
        yield
    finally:
        rig.broker.start()


@contextmanager
def broker_frozen(rig):
    process = psutil.Process(rig.broker.process.pid)
    freeze(process)
    try:
        yield
    finally:
        send(signal.SIGCONT, process)


@contextmanager
def broker_replica(rig):
    """It is demoted, and its primary is a port at which no one listens."""
    with rig.broker.client() as client, socket.socket() as primary:
        primary.bind(("127.0.0.1", 0))
        client.replicaof(*primary.getsockname())
        try:
            yield
        finally:
            client.replicaof("NO", "ONE")


@contextmanager
def broker_full(rig):
    with rig.broker.client() as client:
        usual = client.config_get("maxmemory")["maxmemory"]
        client.config_set("maxmemory", 1)
        try:
            yield
        finally:
            client.config_set("maxmemory", usual)


def drop_broker_repeatedly(rig, times=6):
    """By turns, it restarts and it cuts every connection."""
    for turn in range(times):
        if turn % 2:
            with rig.broker.client() as client:
                client.client_kill_filter(skipme=True)
        else:
            with broker_down(rig):
                time.sleep(0.1)
        time.sleep(0.4)


def repeat_messages(rig, copies=5):
    """Put each message that waits into the queue again. Counts them."""
    with rig.broker.client() as client:
        messages = client.lrange(QUEUE, 0, 9)
        for message in messages * copies:
            client.lpush(QUEUE, message)
        return len(messages)


def lose_messages(rig):
    """Empty the queue, with no process noticing. Counts the messages."""
    with rig.broker.client() as client:
        return client.pipeline().llen(QUEUE).delete(QUEUE).execute()[0]


@contextmanager
def database_down(rig):
    """PostgreSQL crashes. SQLite has no server, so another program keeps it locked instead."""
    if rig.postgres:
        rig.postgres.crash()
        try:
            yield
        finally:
            rig.postgres.start()
    else:
        path = rig.database.engine.url.database
        with closing(sqlite3.connect(path, timeout=60, isolation_level=None)) as connection:
            connection.execute("BEGIN EXCLUSIVE")
            yield


@contextmanager
def database_read_only(rig):
    """PostgreSQL's switchover: sessions that begin meanwhile stay read-only, and later ones not."""
    name = rig.database.engine.url.database
    end_sessions = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = %s"
    with psycopg.connect(rig.postgres.url, autocommit=True) as connection:
        connection.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        connection.execute(end_sessions, [name])
        try:
            yield
        finally:
            connection.execute(f"ALTER DATABASE {name} RESET default_transaction_read_only")


@contextmanager
def disk_full(rig):
    """The kernel refuses every write to a file by whoever writes the database's.

    This is a limit on file size, which needs no right to mount a small disk. As on a full one,
    PostgreSQL stops when it cannot write its log.
    """
    if rig.postgres:
        try:
            _limit_file_size(rig.postgres.processes()[:1], 0)
            _limit_file_size(rig.postgres.processes(), 0)
            yield
        finally:
            rig.postgres.crash()
            rig.postgres.start()
    else:
        parents = [psutil.Process(process.pid) for process in (rig.api, *rig.workers)]
        try:
            _limit_file_size([*parents, *rig.pool()], 0)
            yield
        finally:
            _limit_file_size([*parents, *rig.pool()], "unlimited")


def _limit_file_size(processes, size):
    """As each process's own user, who needs no privilege for it."""
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            command = ["prlimit", f"--pid={process.pid}", f"--fsize={size}:"]
            owner = {"user": process.uids().real, "group": process.gids().real}
            done = subprocess.run(command, capture_output=True, cwd="/", **owner)
            assert done.returncode == 0 or not process.is_running(), done.stderr
