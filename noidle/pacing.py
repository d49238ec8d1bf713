"""How work spreads: the one rule that workers and simulations of them share."""

from typing import NamedTuple

from .solver.steps import SHORT_SLICE_SECONDS, SLICE_SECONDS

MAX_PARTS = 64


class Pace(NamedTuple):
    """The parts to split a remainder into, and the length of the next slice."""

    parts: int
    seconds: float


def pace(idle: int) -> Pace:
    """The pace while `idle` workers have no chunk to take.

    Each of them gets a part. Parts differ in size by orders of magnitude, so some will be idle
    again at once, and the next slice is short.
    """
    if idle <= 0:
        return Pace(1, SLICE_SECONDS)
    return Pace(min(idle + 1, MAX_PARTS), SHORT_SLICE_SECONDS)


def look_seconds(workers: int) -> float:
    """How often a busy worker looks for idle ones, and on seeing any cuts its slice short.

    A lone worker need not look. Among many, each looks less often, so that the database answers
    about a hundred such questions a second in all.
    """
    return SLICE_SECONDS if workers <= 1 else max(SHORT_SLICE_SECONDS, workers / 100)
