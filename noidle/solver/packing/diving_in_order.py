"""Diving between pins that can move: fill the first gap, and solve the rest as a new programme.

A filling moves the pin after it, and so changes the next gap. That is why gaps go in order of time.
"""

import random
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from ..problem import Ints
from .gaps import find_gaps
from .pinned_windows import PinnedWindows
from .programme import FITS, Programme

_TRIES, _FAILURES_A_DIVE = 3, 12


@dataclass
class _Step:
    """The sequence so far, the other jobs as the programme numbers them, and the choices left."""

    placed: list[int]
    jobs: Ints
    windows: PinnedWindows
    untried: list[list[int]]


def dives_in_order(programme: Programme, chance: random.Random) -> Iterator[int | Ints]:
    """Yields effort, and after each dive the pins with the jobs that it has placed between them.

    The next dive goes back to a random one of its steps.
    """
    windows = programme.gaps.windows
    path: list[_Step] = []
    while True:
        if not path:
            path.append(_Step([], np.arange(len(windows.duration)), windows, _choices(programme)))
        placed = yield from _dive(path, chance)
        yield np.array([*placed, *(pin for pin in programme.gaps.pins if pin not in placed)])
        del path[chance.randint(0, len(path)) :]


def _dive(path: list[_Step], chance: random.Random) -> Generator[int, None, list[int]]:
    """Go depth first until no pin is left or too many fillings fail. Returns the most placed."""
    longest, failures = path[-1].placed, 0
    while path and failures < _FAILURES_A_DIVE:
        step = path[-1]
        if not step.untried:
            path.pop()
            continue
        first = step.untried.pop(0)
        placed: list[int] = step.placed + step.jobs[first].tolist()
        if (rest := _after(step.windows, first)) is not None:
            if (gaps := find_gaps(rest)) is None:
                return placed
            programme = Programme.of(gaps, chance.getrandbits(62))
            yield gaps.effort
            if programme is not None and (yield from programme.solve()) == FITS:
                path.append(_Step(placed, np.delete(step.jobs, first), rest, _choices(programme)))
                longest = max(longest, placed, key=len)
                continue
        failures += 1
    yield 100_000
    return longest


def _choices(programme: Programme) -> list[list[int]]:
    """The likeliest jobs for the first gap, each time with the pin that closes it."""
    gaps, choices = programme.gaps, []
    section = next(k for k, places in enumerate(programme.layout.places) if places[0] == 0)
    for rows, times in programme.likeliest(_TRIES, section):
        kinds = zip(rows[:-1].tolist(), times[:-1].tolist(), strict=True)
        jobs = [job for kind, copies in kinds for job in gaps.kinds[kind][:copies]]
        choices.append([*gaps.in_order(jobs, 0), int(gaps.pins[0])])
    return choices


def _after(windows: PinnedWindows, first: list[int]) -> PinnedWindows | None:
    """The other jobs' windows once these have run in this order, if all windows can be kept."""
    release, duration, deadline = windows[:3]
    earliest = release.min()
    latest = earliest + windows.spare()
    for job in first:
        earliest = max(earliest, release[job]) + duration[job]
        latest = deadline[job] if windows.allow_idle else min(latest + duration[job], deadline[job])
        if earliest > latest:
            return None
    release, duration, deadline, pinned = (np.delete(column, first) for column in windows[:4])
    release = np.maximum(release, earliest)
    if not windows.allow_idle:
        deadline = np.minimum(deadline, latest + duration.sum())
    rest = PinnedWindows(release, duration, deadline, pinned, windows.allow_idle)
    return rest if not len(duration) or rest.may_hold() else None
