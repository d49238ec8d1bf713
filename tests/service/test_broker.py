"""The line to the broker."""

import signal
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing

import pytest

from noidle.service.broker import MAX_HINTS, QUEUE, Broker


@pytest.fixture
def broker(redis_server, monkeypatch):
    monkeypatch.setattr("noidle.service.broker.TIMEOUT_SECONDS", 600)
    with closing(Broker(redis_server.url)) as broker:
        yield broker


def test_hints_that_no_one_takes_do_not_pile_up(redis_server, broker):
    broker.wake_workers(MAX_HINTS + 10)
    with redis_server.client() as client:
        assert client.llen(QUEUE) == MAX_HINTS


def test_a_frozen_broker_holds_up_one_publisher_only(redis_server, broker):
    redis_server.process.send_signal(signal.SIGSTOP)
    with ThreadPoolExecutor(20) as threads:
        try:
            calls = [threads.submit(broker.wake_workers) for _ in range(20)]
            returned = as_completed(calls, timeout=60)
            for _ in range(19):
                next(returned)
            assert sum(call.done() for call in calls) == 19
        finally:
            redis_server.process.send_signal(signal.SIGCONT)


def test_after_a_failure_nothing_waits_for_the_broker_until_it_answers(
    redis_server, broker, monkeypatch
):
    monkeypatch.setattr("noidle.service.broker.REST_SECONDS", 600)
    redis_server.kill()
    broker.wake_workers()
    redis_server.start()
    broker.wake_workers()
    with redis_server.client() as client:
        assert client.llen(QUEUE) == 0
        assert broker.reachable()
        broker.wake_workers()
        assert client.llen(QUEUE) == 1
