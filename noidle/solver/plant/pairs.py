"""What changeovers say about two jobs at a time, in open time."""

from ..compiler import kernel, routine
from ..problem import Ints
from ..windows import Windows

_MOST_JOBS = 400
_PASSES = 3


def pairs_effort(jobs: int) -> int:
    return 30 * min(jobs, _MOST_JOBS) ** 2


@routine
def _order(windows: Windows, release: Ints, deadline: Ints, earlier: int, later: int) -> bool:
    """Narrow two windows to this order. False if one of them is then too short."""
    duration, families = windows.duration, windows.families
    way = families.ways[families.of_job[earlier] * families.number + families.of_job[later]]
    release[later] = max(release[later], release[earlier] + duration[earlier] + way)
    deadline[earlier] = min(deadline[earlier], deadline[later] - duration[later] - way)
    return bool(release[later] + duration[later] <= deadline[later])


@kernel
def narrow_by_pairs(windows: Windows, release: Ints, deadline: Ints) -> bool:
    """Keep jobs a way apart where only one order of them fits. False if no order does."""
    duration, families, n = windows.duration, windows.families, len(release)
    of_job, number, ways = families.of_job, families.number, families.ways
    for job in range(n):
        release[job] = max(release[job], ways[number * number + of_job[job]])
        if release[job] + duration[job] > deadline[job]:
            return False
    for _ in range(_PASSES):
        earlier, later = windows.precedence
        for pair in range(len(later)):
            if not _order(windows, release, deadline, earlier[pair], later[pair]):
                return False
        for job in range(n if n <= _MOST_JOBS else 0):
            for other in range(n):
                end = release[job] + duration[job] + ways[of_job[job] * number + of_job[other]]
                too_late = other != job and end + duration[other] > deadline[other]
                if too_late and not _order(windows, release, deadline, other, job):
                    return False
    return True
