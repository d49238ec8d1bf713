"""The memo of refutations: sets of jobs that cannot be completed from a range of start times.

An entry is a fact about the instance and a target, whoever found it, and holds for every lower
target. Losing one costs time and nothing else. A set is known by 128 bits of hash.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import ints, scramble
from ..compiler import kernel, routine
from ..problem import Ints

WIDTH = 5
"""Numbers in an entry: two halves of the hash, the lowest and highest start, the nodes it cost."""

_WAYS = 3
_BUCKET = 16
_USED, _SHARED, _WORTH_SHARING = range(3)

SHARE_FROM = 16
"""The nodes that a refutation must have cost for other searches to be told of it."""


class MemoTable(NamedTuple):
    """Buckets of three entries in two cache lines, and an outbox of entries worth passing on."""

    slots: Ints
    outbox: Ints
    counts: Ints


@routine
def trim(table: MemoTable, key1: int, key2: int, low: int, high: int) -> tuple[int, int]:
    """The range of starts, less the refuted ones at its two ends."""
    slots = table.slots
    bucket = scramble(key1, _BUCKET, 0) & (len(slots) - 1)
    for at in range(bucket, bucket + _WAYS * WIDTH, WIDTH):
        if slots[at] == key1 and slots[at + 1] == key2 and slots[at + 4]:
            if slots[at + 2] <= low <= slots[at + 3]:
                low = slots[at + 3] + 1
            elif slots[at + 2] <= high <= slots[at + 3]:
                high = slots[at + 2] - 1
    return low, high


@routine
def _put(table: MemoTable, key1: int, key2: int, low: int, high: int, cost: int) -> None:
    """Widen an entry that the range touches, or else replace the bucket's cheapest."""
    slots = table.slots
    bucket = scramble(key1, _BUCKET, 0) & (len(slots) - 1)
    chosen = bucket
    for at in range(bucket, bucket + _WAYS * WIDTH, WIDTH):
        same_set = slots[at] == key1 and slots[at + 1] == key2 and slots[at + 4] > 0
        if same_set and slots[at + 2] <= high + 1 and low <= slots[at + 3] + 1:
            chosen, cost = at, max(cost, slots[at + 4])
            low, high = min(low, slots[at + 2]), max(high, slots[at + 3])
            break
        if slots[at + 4] < slots[chosen + 4]:
            chosen = at
    table.counts[_USED] += slots[chosen + 4] == 0
    _write(slots, chosen, key1, key2, low, high, cost)


@routine
def _write(into: Ints, at: int, key1: int, key2: int, low: int, high: int, cost: int) -> None:
    into[at], into[at + 1], into[at + 2], into[at + 3], into[at + 4] = key1, key2, low, high, cost


@routine
def record(table: MemoTable, key1: int, key2: int, low: int, high: int, cost: int) -> None:
    """Remember a refutation of this search, and queue it for the others if it was costly."""
    _put(table, key1, key2, low, high, cost)
    at = table.counts[_SHARED] * WIDTH
    if cost >= table.counts[_WORTH_SHARING] and at < len(table.outbox):
        _write(table.outbox, at, key1, key2, low, high, cost)
        table.counts[_SHARED] += 1


@kernel
def _put_all(table: MemoTable, entries: Ints, stride: int, ways: int) -> None:
    for group in range(0, len(entries), stride):
        for at in range(group, group + ways * WIDTH, WIDTH):
            if entries[at + 4]:
                low, high = entries[at + 2], entries[at + 3]
                _put(table, entries[at], entries[at + 1], low, high, entries[at + 4])


class Memo:
    """A table that starts small and grows as it fills, within `max_bytes` even while it grows."""

    def __init__(self, max_bytes: int, shared_entries: int = 0) -> None:
        self._max_slots = max(_BUCKET, max_bytes * 2 // 3 // 8)
        slots = min(1 << 12, 1 << (self._max_slots.bit_length() - 1))
        self.table = MemoTable(ints(slots), ints(shared_entries * WIDTH), ints(3))
        self.table.counts[_WORTH_SHARING] = SHARE_FROM

    def make_room(self) -> None:
        """Double the table until it is at most half full, or as large as it may be."""
        old, outbox, counts = self.table
        size = len(old)
        while 2 * counts[_USED] > size // _BUCKET * _WAYS and 2 * size <= self._max_slots:
            size *= 2
        if size > len(old):
            counts[_USED] = 0
            self.table = MemoTable(ints(size), outbox, counts)
            _put_all(self.table, old, _BUCKET, _WAYS)

    def add(self, entries: Ints) -> None:
        """Take in entries from another search."""
        _put_all(self.table, entries, WIDTH, 1)
        self.make_room()

    def take_outbox(self, most: int) -> Ints:
        """The `most` costliest entries queued since the last call."""
        _, outbox, counts = self.table
        entries = outbox[: counts[_SHARED] * WIDTH].reshape(-1, WIDTH)
        counts[_SHARED] = 0
        if len(entries) > most:
            entries = entries[np.argpartition(-entries[:, -1], most)[:most]]
        return entries.flatten()
