"""How work spreads, and how often each of many workers may turn to the database and Redis."""

import random
from typing import NamedTuple

from noidle.solver.state import SLICE_SECONDS

SHORT_SLICE_SECONDS = 0.05
MAX_PARTS = 5
_MOST_SPARES = 16
_COMMITS_A_SECOND = 40
_ENTRIES_A_ROUND = 10_000_000
_MAX_ENTRIES = 100_000
_LONE_ENTRIES = 2000


class Pace(NamedTuple):
    """The parts to split a remainder into, and the length of the next slice."""

    parts: int
    seconds: float


def pace(workers: int, chunks: int) -> Pace:
    """The pace with so many live workers and open chunks.

    Chunks differ in size by orders of magnitude, so spare ones wait for the workers that end their
    own. While the spares run low, slices are short, and the next split comes soon.
    """
    spares = min(workers, _MOST_SPARES)
    missing = workers + spares - chunks
    if workers <= 1 or missing <= 0:
        return Pace(1, slice_seconds(workers))
    short = max(SHORT_SLICE_SECONDS, chunks / _COMMITS_A_SECOND / 2)
    return Pace(
        min(missing + 1, MAX_PARTS), short if 2 * missing > spares else slice_seconds(workers)
    )


def slice_seconds(workers: int) -> float:
    """The slices of a run commit one after another, so those of many workers are longer."""
    return max(SLICE_SECONDS, workers / _COMMITS_A_SECOND)


def batch_entries(workers: int) -> int:
    """The most refutations that a slice shares.

    Every worker reads every batch, so Redis would otherwise send the square of their number.
    A lone worker shares only the few costliest, for whoever joins or succeeds it.
    """
    if workers <= 1:
        return _LONE_ENTRIES
    return min(_MAX_ENTRIES, _ENTRIES_A_ROUND // workers**2)


def look_seconds(workers: int) -> float:
    """How often a busy worker looks for idle ones, for which it may cut its slice short.

    A lone worker need not look. Among many, each looks less often, so that the database answers
    at most 400 such questions a second in all.
    """
    return SLICE_SECONDS if workers <= 1 else max(SHORT_SLICE_SECONDS, workers / 400)


def cuts_short(workers: int, idle: int) -> bool:
    """Whether a worker that has looked should split now. About two do so for each idle one."""
    return 2 * idle > random.random() * workers


def estimates(workers: int, slices: int) -> bool:
    """Whether the slice after so many should estimate the search done. A few a second suffice."""
    return slices % (1 + workers // 4) == 0
