from contextlib import closing

import pytest

from noidle.service.broker import QUEUE, Broker
from noidle.service.refutations import RefutationExchange, discard


@pytest.fixture
def broker(redis_server):
    with closing(Broker(redis_server.url)) as broker:
        yield broker


def test_a_batch_reaches_the_runs_other_searchers_once(broker):
    ann, bob, stranger = (
        RefutationExchange(broker, "run"),
        RefutationExchange(broker, "run"),
        RefutationExchange(broker, "other"),
    )
    ann.give(b"\x00\xff")
    bob.give(b"b")
    assert (ann.take(), bob.take(), stranger.take()) == ([b"b"], [b"\x00\xff"], [])
    assert bob.take() == []


def test_a_latecomer_gets_the_newest_batches_that_fit(broker):
    ann = RefutationExchange(broker, "run", max_bytes=35)
    for digit in b"12345":
        ann.give(bytes([digit]) * 10)
    assert RefutationExchange(broker, "run").take() == [b"3" * 10, b"4" * 10, b"5" * 10]


def test_the_stream_expires_and_can_be_discarded_sooner(broker, redis_server):
    RefutationExchange(broker, "run").give(b"a")
    with redis_server.client() as client:
        assert {client.ttl(key) > 0 for key in client.scan_iter()} == {True}
        discard(broker, "run")
        assert client.dbsize() == 0


def test_nothing_raises_without_redis_and_all_works_once_it_is_back(broker, redis_server):
    ann, bob = RefutationExchange(broker, "run"), RefutationExchange(broker, "run")
    ann.give(b"before")
    broker.wake_workers()
    assert bob.take() == [b"before"]
    redis_server.kill()
    broker.wake_workers()
    ann.give(b"lost")
    assert (bob.take(), broker.reachable()) == ([], False)
    redis_server.start()
    assert broker.reachable()
    ann.give(b"after")
    broker.wake_workers(2)
    assert bob.take() == [b"after"]
    with redis_server.client() as client:
        assert client.llen(QUEUE) == 2
