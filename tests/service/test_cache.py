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
