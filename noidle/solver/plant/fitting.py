"""Choosing jobs that fit the time up to a closing or a fixed job, as exactly as can be."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import ints
from ..compiler import kernel
from ..problem import Ints
from ..windows import Windows

CHOICES = 48
"""Among how many of the most urgent jobs a fit is sought."""
MOST_CHOICES = 1000
"""The same, if only an exact fit of a short time will do."""
LAST_JOBS = 3
"""It is sought once the time left holds no more than so many of the longest job."""
_MOST_LOOKED_AT = 100_000
_STEPS, _STEPS_IF_EXACT = 1500, 200_000


@kernel
def first_of_best_fit(duration: Ints, choices: Ints, chosen: Ints, room: int, exact: bool) -> int:
    """A job of the set that leaves the least room. Of equal sets, the earlier choices win.

    Each choice fits alone. It tries far longer if only an `exact` fit will do.
    """
    best, least_left = choices[0], room
    depth = at = 0
    for _ in range(_STEPS_IF_EXACT if exact else _STEPS):
        if at < len(choices):
            if duration[choices[at]] <= room:
                chosen[depth], room = at, room - duration[choices[at]]
                depth += 1
                if room < least_left:
                    best, least_left = choices[chosen[0]], room
            at += 1
        elif depth:
            depth -= 1
            at, room = chosen[depth] + 1, room + duration[choices[chosen[depth]]]
        if not least_left or (not depth and at == len(choices)):
            break
    return int(best)


def hold_back_jobs(windows: Windows, is_fixed: NDArray[np.bool_]) -> None:
    """Delay the releases of enough jobs to fill the time between two fixed jobs of one period.

    Without idle time it must be filled exactly. The jobs for that would otherwise be done as soon
    as they are released. Some are spare, in case more urgent jobs take part of the time.
    """
    release, duration, deadline = windows[:3]
    fixed = np.flatnonzero(is_fixed)
    fixed = fixed[np.lexsort((duration[fixed], release[fixed]))]
    starts, ends = (release + duration)[fixed[:-1]], release[fixed[1:]]
    apart = (starts < ends) & (np.diff(windows.first_period[fixed]) == 0)
    if not apart.any():
        return
    tied = is_fixed | (duration == 0)
    tied[windows.precedence.earlier] = True
    loose = np.flatnonzero(~tied)
    loose = loose[np.lexsort((release[loose], deadline[loose]))]
    held = np.zeros_like(is_fixed)
    due, longest = deadline[loose], int(duration.max())
    for start, end in zip(starts[apart].tolist(), ends[apart].tolist(), strict=True):
        later, looked = loose[due.searchsorted(end) :], 2 * CHOICES
        while True:
            jobs = later[: (looked := 4 * looked)]
            jobs = jobs[(release[jobs] <= start) & ~held[jobs]]
            taken = _exact_fit(duration, jobs, end - start, longest)
            if taken or looked >= min(len(later), _MOST_LOOKED_AT):
                break
        needed = int(np.cumsum(duration[jobs]).searchsorted(end - start))
        jobs = np.append(np.array(taken, np.int64), jobs[: needed + CHOICES])
        release[jobs], held[jobs] = start, True


def _exact_fit(duration: Ints, jobs: Ints, room: int, longest: int) -> list[int]:
    """The first of the jobs and a few more that take exactly so long, or none."""
    count = int(np.cumsum(duration[jobs]).searchsorted(room - (LAST_JOBS - 1) * longest))
    taken: list[int] = jobs[:count].tolist()
    room, jobs = room - int(duration[taken].sum()), jobs[count:]
    while len(jobs := jobs[duration[jobs] <= room]):
        # A short time has few fits, but then few jobs are needed and many can be tried.
        choices = jobs[: CHOICES if room > longest else MOST_CHOICES]
        taken.append(first_of_best_fit(duration, choices, ints(len(choices)), room, True))
        room, jobs = room - int(duration[taken[-1]]), jobs[jobs != taken[-1]]
    return [] if room else taken
