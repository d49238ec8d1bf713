"""The small parts that need no server."""

import json
import logging

import pytest

from noidle.cache import SizedCache
from noidle.logs import LineFormatter
from noidle.pacing import MAX_PARTS, look_seconds, pace
from noidle.queue import redis_url
from noidle.settings import StartError


def test_each_idle_worker_gets_a_part_and_shortens_the_slice():
    assert [pace(idle).parts for idle in (0, 1, 7, 10_000)] == [1, 2, 8, MAX_PARTS]
    assert pace(1).seconds < pace(0).seconds
    assert look_seconds(2) < pace(0).seconds <= look_seconds(1)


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
