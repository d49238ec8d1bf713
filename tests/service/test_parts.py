"""The small parts that need no server."""

import json
import logging

import pytest
from noidle.worker.pacing import MAX_PARTS, batch_entries, look_seconds, pace

from noidle.errors import StartError
from noidle.service.broker import redis_url
from noidle.service.cache import SizedCache
from noidle.service.logs import LineFormatter


def test_a_spare_chunk_is_kept_for_each_worker_and_slices_are_short_until_it_is():
    loads = [(1, 1), (2, 1), (2, 3), (2, 4), (10_000, 1)]
    assert [pace(*load).parts for load in loads] == [1, 4, 2, 1, MAX_PARTS]
    assert pace(2, 1).seconds < pace(2, 4).seconds == pace(1, 1).seconds
    assert look_seconds(2) < pace(2, 4).seconds <= look_seconds(1)


def test_batches_shrink_so_that_the_brokers_traffic_stays_bounded():
    assert batch_entries(8) * 8**2 >= batch_entries(64) * 64**2 > 0


def test_the_cache_drops_the_least_recently_used_when_a_value_grows():
    cache = SizedCache(3, len)
    for key in "abca":
        latest = cache.get(key, lambda: [0])
    latest.append(0)
    cache.trim()
    assert cache.held() == {"c", "a"}
    latest.extend([0] * 10)
    cache.trim()
    assert cache.held() == {"a"}


def test_a_log_line_names_its_run_and_chunk():
    record = logging.makeLogRecord({"msg": "done", "levelname": "INFO", "run": "abc", "chunk": 7})
    assert LineFormatter(as_json=False).format(record).endswith("done run=abc chunk=7")
    line = json.loads(LineFormatter(as_json=True).format(record))
    assert (line["message"], line["run"], line["chunk"]) == ("done", "abc", 7)


def test_a_socket_url_names_the_same_database_to_both_clients():
    assert redis_url("redis+socket:///run/r.sock?virtual_host=2") == "unix:///run/r.sock?db=2"


@pytest.mark.parametrize("url", ["amqp://u:secret@host", "redis://host:secret", "secret"])
def test_an_unusable_broker_url_is_refused_without_repeating_it(url):
    with pytest.raises(StartError, match="NOIDLE_BROKER_URL") as caught:
        redis_url(url)
    assert "secret" not in str(caught.value)
