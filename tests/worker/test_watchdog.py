"""Whom the watchdog kills, on a clock that the test turns."""

import os
import threading
from types import SimpleNamespace

import pytest
from noidle.worker import watchdog as module

LEASE = 10


@pytest.fixture
def watch(monkeypatch):
    clock, killed = SimpleNamespace(now=1000.0), []
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    kill = SimpleNamespace(getpid=os.getpid, kill=lambda pid, _: killed.append(pid))
    monkeypatch.setattr(module, "os", kill)
    watchdog = module.Watchdog(1, LEASE)

    def survives(seconds, step=1):
        for _ in range(seconds // step):
            clock.now += step
            watchdog.kill_silent([os.getpid()])
        return not killed

    return watchdog.pulse(0), survives


def test_only_the_working_threads_use_of_the_database_is_a_sign_of_life(watch):
    pulse, survives = watch

    def use():
        with pulse.using_database():
            pass

    for _ in range(3):
        use()
        assert survives(2 * LEASE)
    heartbeat = threading.Thread(target=use)
    heartbeat.start()
    heartbeat.join()
    assert not survives(LEASE + 1)


def test_a_wait_for_the_database_may_be_long_but_not_endless(watch):
    pulse, survives = watch
    with pulse.using_database():
        assert survives(60 + 2 * LEASE)
        assert not survives(LEASE + 1)


def test_a_pause_of_the_whole_host_kills_no_one(watch):
    _, survives = watch
    assert survives(1)
    assert survives(3600, step=3600)


def test_a_killed_process_is_reported_once_while_the_pool_still_lists_it(watch, caplog):
    _, survives = watch
    assert not survives(4 * LEASE)
    assert len(caplog.records) == 1
