from noidle.service.cache import SizedCache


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


def test_a_dropped_value_leaves_its_room_to_others():
    cache = SizedCache(5, len)
    cache.get("a", lambda: "xx")
    cache.get("b", lambda: "xxx")
    cache.drop("b")
    cache.get("c", lambda: "xxx")
    assert cache.held() == {"a", "c"}
    cache.get("d", lambda: "x")
    assert cache.held() == {"c", "d"}
