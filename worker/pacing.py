"""How work spreads: the one rule that workers and simulations of them share."""

from typing import NamedTuple

from noidle.solver.state import SLICE_SECONDS

SHORT_SLICE_SECONDS = 0.05
MAX_PARTS = 16
_CHUNKS_A_WORKER = 2
_COMMITS_A_SECOND = 50
_ENTRIES_A_ROUND = 5_000_000
_MAX_ENTRIES = 100_000
_LONE_ENTRIES = 2000


class Pace(NamedTuple):
    """The parts to split a remainder into, and the length of the next slice."""

    parts: int
    seconds: float


def pace(workers: int, chunks: int) -> Pace:
    """The pace with so many live workers and open chunks.

    Chunks differ in size by orders of magnitude, so a spare one waits for each worker that ends
    its own. While the spares run low, slices are short, and the next split comes soon.
    """
    missing = _CHUNKS_A_WORKER * workers - chunks
    usual = max(SLICE_SECONDS, workers / _COMMITS_A_SECOND)
    if workers <= 1 or missing <= 0:
        return Pace(1, usual)
    seconds = SHORT_SLICE_SECONDS if 2 * missing > workers else usual
    return Pace(min(missing + 1, MAX_PARTS), seconds)


def batch_entries(workers: int) -> int:
    """The most refutations that a slice shares.

    Every worker reads every batch, so Redis would otherwise send the square of their number.
    A lone worker shares only the few costliest, for whoever joins or succeeds it.
    """
    if workers <= 1:
        return _LONE_ENTRIES
    return min(_MAX_ENTRIES, _ENTRIES_A_ROUND // workers**2)


def look_seconds(workers: int) -> float:
    """How often a busy worker looks for idle ones, and on seeing any cuts its slice short.

    A lone worker need not look. Among many, each looks less often, so that the database answers
    at most 400 such questions a second in all.
    """
    return SLICE_SECONDS if workers <= 1 else max(SHORT_SLICE_SECONDS, workers / 400)


def estimates(workers: int, slices: int) -> bool:
    """Whether the slice after so many should estimate the search done. A few a second suffice."""
    return slices % (1 + workers // 4) == 0
