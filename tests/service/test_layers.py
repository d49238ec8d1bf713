"""A run's passes in a real Redis: first the store's promises, then searches that rely on them."""

import random
from contextlib import closing

import pytest

from noidle.service.broker import Broker
from noidle.service.layers import BrokerLayers
from noidle.solver.layers import search
from noidle.solver.layers.store import TABLES, Layer, Task
from tests.support.oracle import assert_sound, optimum, pinned_problems, poor_standing
from tests.support.passes import search_on
from tests.support.plant_oracle import ROUND
from tests.support.servers import until

PATIENT = 600
ROWS, _, LINKS = TABLES


@pytest.fixture
def broker(redis_server):
    with closing(Broker(redis_server.url)) as broker:
        yield broker


@pytest.fixture
def client(redis_server):
    with redis_server.client() as client:
        yield client


def begun(broker, parts, run="run", patience=PATIENT, size=0):
    store = BrokerLayers(broker, run, patience)
    store.post(store.take(), Layer("first", b"note", parts, size))
    return store


def test_each_part_goes_to_one_worker_and_the_last_task_has_all_results(broker):
    ann, bob = begun(broker, 3), BrokerLayers(broker, "run", PATIENT)
    tasks = [ann.take(), bob.take(), ann.take()]
    assert sorted(task[:3] for task in tasks) == [("first", b"note", part) for part in range(3)]
    for task in reversed(tasks):
        assert bob.take() is None
        assert bob.finish(task, b"%d" % task.part, {ROWS: {f"block{task.part}": b"\x00\xff"}})
    closing_task = ann.take()
    assert (closing_task.part, list(closing_task.results)) == (None, [b"0", b"1", b"2"])
    assert bob.take() is None
    assert ann.read(ROWS, ["block0", "block2"]) == [b"\x00\xff"] * 2
    assert ann.read(ROWS, ["block0", "block3"]) is None
    assert BrokerLayers(broker, "other").read(ROWS, ["block0"]) is None


def test_an_overdue_task_is_handed_out_again_and_its_first_result_counts(broker):
    store = begun(broker, 2, patience=0)
    done, overdue = store.take(), store.take()
    store.finish(done, b"done", {})
    assert store.take() == overdue
    store.finish(overdue, b"early", {})
    store.finish(overdue, b"late", {})
    assert sorted(store.take().results) == sorted(store.take().results) == [b"done", b"early"]


def test_what_comes_late_for_a_layer_changes_nothing_in_the_next(broker):
    store = begun(broker, 1)
    part = store.take()
    store.finish(part, b"old", {ROWS: {"a": b"rows"}, LINKS: {"a": b"links"}})
    closing_task = store.take()
    store.post(closing_task, Layer("second", b"", 1, keep=[LINKS]))
    store.post(closing_task, Layer("rival", b"", 1))
    store.finish(part, b"late", {})
    assert (store.read(ROWS, ["a"]), store.read(LINKS, ["a"])) == (None, [b"links"])
    assert store.take()[:3] == ("second", b"", 0)


def test_all_keys_expire_and_can_be_discarded_sooner(broker, client):
    store = begun(broker, 3, size=1000)
    store.finish(store.take(), b"result", {table: {"a": b"block"} for table in TABLES})
    assert {client.ttl(key) > 0 for key in client.scan_iter()} == {True}
    BrokerLayers(broker, "run").discard()
    assert client.dbsize() == 0


def test_runs_that_outgrow_the_room_wait_for_the_largest_unless_they_are_small(broker):
    capacity = BrokerLayers(broker, "any").capacity
    largest = begun(broker, 1, "largest", size=capacity)
    small = begun(broker, 1, "small", size=1000)
    waiting = begun(broker, 1, "waiting", patience=0, size=capacity // 2)
    assert (largest.take().layer, small.take().layer, waiting.take().layer) == (
        "first",
        "first",
        "",
    )
    largest.discard()
    waiting.post(waiting.take(), Layer("first", b"", 1, capacity // 2))
    assert waiting.take().layer == "first"


def test_a_full_redis_refuses_blocks_and_is_left_with_room_for_hints(broker, client):
    store = begun(broker, 1)
    task = store.take()
    client.config_set("maxmemory-policy", "noeviction")
    client.config_set("maxmemory", client.info("memory")["used_memory"] + (1 << 20))
    assert not store.finish(task, b"result", {table: {"a": bytes(2 << 20)} for table in TABLES})
    assert [store.read(table, ["a"]) for table in TABLES] == [None] * len(TABLES)
    until(lambda: client.info("memory")["used_memory"] < client.info("memory")["maxmemory"])
    assert client.set("hint", "1")


def test_nothing_raises_without_redis(broker, redis_server):
    store = begun(broker, 2)
    task = store.take()
    redis_server.kill()
    assert not store.finish(task, b"result", {ROWS: {"a": b"rows"}})
    store.post(task, Layer("second", b"", 1))
    store.discard()
    assert (store.take(), store.read(ROWS, ["a"]), store.wait()) == (None, None, False)
    assert BrokerLayers(broker, "run").capacity > 0


@pytest.fixture
def _tiny_parts(kernels, monkeypatch):
    monkeypatch.setattr(search, "_MOST_ROWS_A_PART", 10)


def search_together(broker, run, problem, chance, between_turns):
    """Three workers take turns, and never learn of each other's standings but through Redis."""
    workers = [search_on(BrokerLayers(broker, run, 0), problem, False) for _ in range(3)]
    best = poor_standing(problem, False)
    standings = [best] * 3
    for _ in range(5000):
        if best.bound == best.value:
            assert_sound(problem, False, best)
            return sum(worker.nodes > 0 for worker in workers)
        k = chance.randrange(3)
        standings[k] = workers[k].take_turn(standings[k], 3) or standings[k]
        best = best.merge(standings[k])
        assert best.bound <= optimum(problem, False)
        if chance.random() < 0.3:
            standings[k] = best
        between_turns()
    raise AssertionError("the passes did not end")


@pytest.mark.usefixtures("_tiny_parts")
@pytest.mark.parametrize("flushes", [0, 0.01])
def test_workers_share_passes_and_outlast_a_flush(broker, client, flushes):
    chance, shared = random.Random(ROUND), 0

    def flush():
        if chance.random() < flushes:
            client.flushall()

    for run, problem in enumerate(pinned_problems(5, 8, seed=ROUND)):
        shared += search_together(broker, str(run), problem, chance, flush) == 3
    assert shared


@pytest.mark.usefixtures("_tiny_parts")
def test_no_eviction_leads_to_a_wrong_bound(broker, client):
    """Redis evicts one key at a time, so it may keep a layer's results and lose its rows."""
    chance, evicted = random.Random(ROUND), 0
    for run, problem in enumerate(pinned_problems(8, 8, seed=ROUND)):
        worker = search_on(BrokerLayers(broker, str(run), 0), problem, False)
        standing = poor_standing(problem, False)
        for _ in range(80):
            standing = worker.take_turn(standing, 2) or standing
            if chance.random() < 0.08 and (keys := sorted(client.keys())):
                evicted += client.delete(chance.choice(keys))
        assert_sound(problem, False, standing)
        client.flushall()
    assert evicted > 10


def test_passes_begin_again_if_their_layer_is_evicted_before_its_results(broker, client):
    store = begun(broker, 2, patience=0)
    store.finish(store.take(), b"result", {})
    (layer,) = (key for key in client.scan_iter(_type="hash") if b"first" in client.hvals(key))
    client.delete(layer)
    assert store.take() == Task("", b"", None, [])
