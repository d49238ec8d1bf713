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
        self._sizes: dict[str, int] = {}
        self._total = 0
        self._lock = threading.Lock()

    def get(self, key: str, make: Callable[[], V]) -> V:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
                return self._values[key]
        value = make()
        with self._lock:
            self._values[key] = value
            self._measure(key)
            self._shrink()
        return value

    def trim(self) -> None:
        """Call this after values have grown. Until then each counts with its earlier size."""
        with self._lock:
            for key in self._values:
                self._measure(key)
            self._shrink()

    def drop(self, key: str) -> None:
        with self._lock:
            self._remove(key)

    def held(self) -> set[str]:
        with self._lock:
            return set(self._values)

    def _measure(self, key: str) -> None:
        size = self._size(self._values[key])
        self._total += size - self._sizes.get(key, 0)
        self._sizes[key] = size

    def _shrink(self) -> None:
        values = self._values
        while len(values) > self._max_entries or (len(values) > 1 and self._total > self._budget):
            self._remove(next(iter(values)))

    def _remove(self, key: str) -> None:
        self._values.pop(key, None)
        self._total -= self._sizes.pop(key, 0)
