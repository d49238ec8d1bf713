"""A prefix packed into a row of a few words, and the merging of rows that have the same jobs.

Rows travel between workers, so no bit is spent on what the reader can work out.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import ints, scramble
from ..compiler import kernel, routine
from ..problem import Ints
from ..windows import Windows

LOW, HIGH, PERIOD, RANK, PLACE, PART = range(6)
"""The fields after the set of jobs. The last three are its link: its last job, and its parent."""

MOST_PARTS = 256
MOST_PLACES = 1 << 19
_MIX = -0x61C8864680B583EB


class RowFormat(NamedTuple):
    """A row has so many `words`. Field k is its bits from `offsets[k]` up to `offsets[k + 1]`.

    To `unite` is to make one row of two whose ranges of time touch. That leaves far fewer rows,
    but a link then holds only for the start of its row's range.

    `marked` has the bits of the marked jobs. Those that a row holds decide its layer and its part.
    """

    words: int
    offsets: Ints
    allow_idle: bool
    unite: bool
    marked: Ints

    @classmethod
    def of(cls, windows: Windows, allow_idle: bool, unite: bool, marks: float) -> "RowFormat":
        """The share `marks` of the ranks is marked, evenly, and the last is among them."""
        n, time = len(windows.duration), int(windows.deadline.max())
        last_period = len(windows.periods.opens) - 1
        largest = time, 0 if allow_idle else time, last_period, n, MOST_PLACES - 1, MOST_PARTS - 1
        offsets = np.cumsum([n, *(value.bit_length() for value in largest)])
        words = int(offsets[-1] + 63) // 64
        bits = sum(
            1 << n - 1 - int(k / marks) for k in range(math.ceil(n * marks)) if k / marks < n
        )
        marked = np.frombuffer(bytearray(bits.to_bytes(8 * words, "little")), np.int64)
        return cls(words, offsets, allow_idle, unite and not allow_idle, marked)


@routine
def get(form: RowFormat, row: Ints, field: int) -> int:
    offset = form.offsets[field]
    bits, shift = form.offsets[field + 1] - offset, offset & 63
    value = row[offset >> 6] >> shift
    if shift + bits > 64:
        value = value & (1 << 64 - shift) - 1 | row[(offset >> 6) + 1] << 64 - shift
    return int(value & (1 << bits) - 1)


@routine
def put(form: RowFormat, row: Ints, field: int, value: int) -> None:
    """Flip these bits of a field, which fills one that is zero."""
    offset = form.offsets[field]
    shift = offset & 63
    row[offset >> 6] ^= value << shift
    if shift + form.offsets[field + 1] - offset > 64:
        row[(offset >> 6) + 1] ^= value >> 64 - shift


@routine
def set_word(form: RowFormat, row: Ints, word: int) -> int:
    """A word of the row, with only the bits of its set of jobs."""
    bits = form.offsets[0] - 64 * word
    return int(row[word] if bits >= 64 else row[word] & ~(-1 << max(bits, 0)))


@routine
def _hash(form: RowFormat, row: Ints, only_marked: bool) -> int:
    mixed = 0
    for word in range((form.offsets[0] + 63) >> 6):
        bits = set_word(form, row, word) & (form.marked[word] if only_marked else -1)
        mixed = scramble(mixed ^ bits, _MIX, 0)
        mixed = scramble(mixed ^ mixed >> 32 & 0xFFFFFFFF, _MIX, 0)
    return mixed >> 32 & 0xFFFFFFFF


@routine
def _alike(form: RowFormat, family: Ints, row: Ints, other: Ints) -> bool:
    """Whether two rows have the same jobs, and end with the same family."""
    alike = family[get(form, row, RANK)] == family[get(form, other, RANK)]
    for word in range((form.offsets[0] + 63) >> 6):
        alike &= set_word(form, row, word) == set_word(form, other, word)
    return bool(alike)


@routine
def _serves_for(form: RowFormat, row: Ints, other: Ints) -> bool:
    """Whether whatever can follow the other row can follow this one, which is alike."""
    return get(form, row, LOW) <= get(form, other, LOW) and (
        get(form, row, HIGH) >= get(form, other, HIGH)
        or get(form, row, PERIOD) != get(form, other, PERIOD)
    )


@routine
def _unite(form: RowFormat, row: Ints, other: Ints) -> None:
    """If the ranges of two rows that are alike touch, let the earlier one cover both."""
    low, high = get(form, row, LOW), get(form, row, HIGH)
    other_low, other_high = get(form, other, LOW), get(form, other, HIGH)
    touch = low <= other_high + 1 and other_low <= high + 1
    if touch and get(form, row, PERIOD) == get(form, other, PERIOD):
        if low < other_low:
            put(form, row, HIGH, high ^ max(high, other_high))
        else:
            put(form, other, HIGH, other_high ^ max(high, other_high))


@kernel
def _merge(form: RowFormat, family: Ints, rows: Ints, table: Ints, parts: int, owner: Ints) -> None:
    """Give each row its part, or -1 if another serves for it. `table` starts as zeros."""
    words = form.words
    for place in range(len(owner)):
        row = rows[place * words :]
        mixed = _hash(form, row, False)
        owner[place] = _hash(form, row, True) * parts >> 32 if parts > 1 else 0
        slot, free = mixed + 5 * family[get(form, row, RANK)] & len(table) - 1, -1
        while table[slot] and owner[place] >= 0:
            other = (table[slot] & 0xFFFFFFF) - 1
            # A row that was replaced may still have a slot. Times united into it would be lost.
            kept = table[slot] >> 28 == mixed and owner[other] >= 0
            if kept and _alike(form, family, row, rows[other * words :]):
                if form.unite:
                    _unite(form, row, rows[other * words :])
                if _serves_for(form, rows[other * words :], row):
                    owner[place] = -1
                elif _serves_for(form, row, rows[other * words :]):
                    owner[other], free = -1, slot
            slot = slot + 1 & len(table) - 1
        if owner[place] >= 0:
            table[slot if free < 0 else free] = mixed << 28 | place + 1


def merged(form: RowFormat, family: Ints, rows: Ints, parts: int) -> tuple[Ints, Ints]:
    """The rows for which no other serves, sorted by part, and the place at which each part ends.

    A row's part depends on its marked jobs alone, so all that could serve for it meet there.
    """
    owner = np.empty(len(rows), np.int64)
    _merge(form, family, rows.ravel(), ints(2 << len(rows).bit_length()), parts, owner)
    kept = np.flatnonzero(owner >= 0)
    owner = owner[kept]
    if parts > 1:
        kept = kept[owner.astype(np.uint8).argsort(kind="stable")]
    return rows.take(kept, axis=0), np.bincount(owner, minlength=parts).cumsum()


def by_length(form: RowFormat, rows: Ints) -> dict[int, Ints]:
    """The rows that have each number of jobs."""
    bits = ((1 << int(form.offsets[0])) - 1).to_bytes(8 * form.words, "little")
    counts = np.bitwise_count(rows.view(np.uint64) & np.frombuffer(bits, np.uint64))
    lengths = sum(counts.T, np.zeros(len(rows), np.uint16))
    rows, sizes = rows.take(lengths.argsort(kind="stable"), axis=0), np.bincount(lengths)
    ends = sizes.cumsum().tolist()
    return {k: rows[ends[k] - sizes[k] : ends[k]] for k in np.flatnonzero(sizes).tolist()}


def links_of(form: RowFormat, rows: Ints) -> bytes:
    """The bytes of each row that hold its link."""
    return rows.view(np.uint8)[:, _link_bytes(form)].tobytes()


def read_link(form: RowFormat, links: bytes, place: int) -> tuple[int, int, int]:
    """A row's last rank, and its parent's place and part."""
    span, offsets = _link_bytes(form), form.offsets.tolist()
    size = span.stop - span.start
    bits = int.from_bytes(links[place * size : (place + 1) * size], "little") << 8 * span.start
    rank, place, part = (bits % (1 << offsets[k + 1]) >> offsets[k] for k in (RANK, PLACE, PART))
    return rank, place, part


def _link_bytes(form: RowFormat) -> slice:
    return slice(int(form.offsets[RANK]) // 8, int(form.offsets[-1] + 7) // 8)
