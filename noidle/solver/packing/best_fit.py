"""Best fit decreasing, for jobs with windows between pins that may move."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..arrays import ints
from ..compiler import kernel, routine
from ..incumbent import MAX_QUANTUM
from ..problem import NEVER, Ints
from .pinned_windows import PinnedWindows

_PLACE_EFFORT = 2


class _Partial(NamedTuple):
    """The jobs before place k can end by `earliest[k]`, and the rest can wait until `latest[k]`."""

    sequence: Ints
    earliest: Ints
    latest: Ints


@routine
def _insert(windows: PinnedWindows, partial: _Partial, placed: int, job: int, place: int) -> None:
    """Times change only as far as the next wait on either side."""
    release, duration, deadline = windows[:3]
    sequence, earliest, latest = partial
    for k in range(placed, place - 1, -1):
        sequence[k + 1], earliest[k + 1], latest[k + 1] = sequence[k], earliest[k], latest[k]
    sequence[place] = job
    for k in range(place, placed + 1):
        end = max(earliest[k], release[sequence[k]]) + duration[sequence[k]]
        if end == earliest[k + 1]:
            break
        earliest[k + 1] = end
    for k in range(place, -1, -1):
        start = min(latest[k + 1], deadline[sequence[k]]) - duration[sequence[k]]
        if start == latest[k]:
            break
        latest[k] = start


@kernel
def _fit(windows: PinnedWindows, partial: _Partial, placed: int, jobs: Ints, force: bool) -> int:
    """Put each job where it leaves the least room, and strike it out. Returns how many are placed.

    With `force`, one that fits nowhere goes where it lacks the least.
    """
    release, duration, deadline = windows[:3]
    sequence, earliest, latest = partial
    latest[placed] = NEVER
    for k in range(placed):
        job, back = sequence[k], sequence[placed - 1 - k]
        earliest[k + 1] = max(earliest[k], release[job]) + duration[job]
        latest[placed - 1 - k] = min(latest[placed - k], deadline[back]) - duration[back]
    for at, job in enumerate(jobs):
        opens, closes, length = release[job], deadline[job], duration[job]
        least, most = NEVER, -NEVER
        for k in range(placed + 1):
            room = min(latest[k], closes) - max(earliest[k], opens)
            least, most = min(least, room if room >= length else NEVER), max(most, room)
        if least < NEVER or force:
            place = 0
            while min(latest[place], closes) - max(earliest[place], opens) != min(least, most):
                place += 1
            _insert(windows, partial, placed, job, place)
            placed, jobs[at] = placed + 1, -1
    return placed


def best_fit(windows: PinnedWindows, sequence: Ints) -> Generator[int, None, Ints]:
    """The sequence with all other jobs put in: first those of narrow windows, then by length."""
    release, duration, deadline = windows[:3]
    n, placed = len(duration), len(sequence)
    partial = _Partial(ints(n + 1), ints(n + 1), ints(n + 1))
    partial.sequence[:placed] = sequence
    jobs = np.delete(np.arange(n), sequence)
    is_wide = deadline - release - duration > 2 * duration.mean()
    jobs = jobs[np.lexsort((-duration[jobs], is_wide[jobs]))]
    at_once = 1 + MAX_QUANTUM // (_PLACE_EFFORT * n)
    for force in (False, True):
        for low in range(0, len(jobs), at_once):
            some = jobs[low : low + at_once]
            placed = _fit(windows, partial, placed, some, force)
            yield 20_000 + _PLACE_EFFORT * placed * (len(some) + 3)
        jobs = jobs[jobs >= 0]
    return partial.sequence[:n]
