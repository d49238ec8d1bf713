"""A cache with a budget in bytes, for values that may grow while they are in it."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

V = TypeVar("V")


class SizedCache(Generic[V]):
    """Drops the least recently used values, but never the latest. Safe between threads."""

    def __init__(self, budget: int, size: Callable[[V], int], *, max_entries: int = 256) -> None:
        self._budget = budget
        self._size = size
        self._max_entries = max_entries
        self._values: OrderedDict[str, V] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: str, make: Callable[[], V]) -> V:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
                return self._values[key]
        value = make()
        with self._lock:
            self._values[key] = value
        self.trim()
        return value

    def trim(self) -> None:
        with self._lock:
            values = self._values
            total = sum(map(self._size, values.values()))
            while len(values) > self._max_entries or (len(values) > 1 and total > self._budget):
                total -= self._size(values.popitem(last=False)[1])

    def drop(self, key: str) -> None:
        with self._lock:
            self._values.pop(key, None)

    def held(self) -> set[str]:
        with self._lock:
            return set(self._values)
