"""Diving between pins that cannot move: fix one of the programme's fillings, and solve again."""

import random
from collections.abc import Generator, Iterator

import numpy as np

from ..problem import Ints
from .programme import Filling, Programme

_TRIES = 5
_ROOM_KEPT = 0.7
"""A filling that leaves less of the room than this is taken only if no other leaves more."""


def dives(programme: Programme, chance: random.Random) -> Iterator[int | Ints]:
    """Yields effort, and after each dive the pins with the jobs that it has placed between them.

    The next dive keeps some of those fillings.
    """
    fixed: list[Filling] = []
    while True:
        yield from programme.solve(further=5 if fixed else 40)
        yield from _dive(programme, fixed, chance)
        yield _sequence(programme, fixed)
        chance.shuffle(fixed)
        for _ in range(len(fixed) - int(len(fixed) * chance.uniform(0, 0.6))):
            programme.put_back(fixed.pop())
        programme.start_again()


def _dive(
    programme: Programme, fixed: list[Filling], chance: random.Random
) -> Generator[int, None, None]:
    """Add to the fixed fillings until no job is left, or none of the likeliest will do."""
    while programme.sack.left[: programme.kinds].any():
        least, poor = max(0.0, _ROOM_KEPT * programme.room - 1e-3), []
        for filling in programme.likeliest(_TRIES):
            if (room := (yield from programme.try_without(filling, least))) >= least:
                break
            poor.append((room, filling))
        else:
            if not poor:
                return
            room, filling = max(poor, key=lambda tried: tried[0])
            if room < 0 or (yield from programme.try_without(filling, 0.0)) < 0:
                return
        fixed.append(filling)


def _sequence(programme: Programme, fixed: list[Filling]) -> Ints:
    gaps = programme.gaps
    jobs, places = [iter(kind) for kind in gaps.kinds], list(map(iter, programme.layout.places))
    held: list[list[int]] = [[] for _ in gaps.shapes.size]
    for rows, times in fixed:
        gap = next(places[rows[-1] - programme.kinds])
        held[gap] = gaps.in_order([next(jobs[k]) for k in np.repeat(rows[:-1], times[:-1])], gap)
    for gap, pin in enumerate(gaps.pins.tolist()):
        held[gap].append(pin)
    return np.array([job for its_jobs in held for job in its_jobs])
