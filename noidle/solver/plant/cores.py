"""The core bound for a plant: the jobs that are released from some time on, alone.

A search from the first job learns of a late bottleneck only at the end of every prefix. With idle
time allowed, the later jobs alone are a relaxation that begins at the bottleneck.
"""

from itertools import count

import numpy as np

from ..incumbent import Decision, Incumbent
from ..problem import NEVER, Ints
from ..state import Standing
from ..windows import Windows
from .relaxation import narrowed, narrowing_effort
from .search import decide_by_enumeration

_MOST_STARTS = 200
_FIRST_EFFORT = 300_000


def _tightest_first(windows: Windows) -> list[Ints]:
    """For each time, the jobs whose windows lie between it and the deadline most at risk."""
    release, deadline = windows.in_open_time()
    by_deadline, starts, cores = np.argsort(deadline, kind="stable"), np.unique(release), []
    for start in starts[:: 1 + len(starts) // _MOST_STARTS].tolist():
        jobs = by_deadline[release[by_deadline] >= start]
        slack = deadline[jobs] - start - np.cumsum(windows.duration[jobs])
        if len(jobs) > 1:
            last = 1 + int(slack[1:].argmin())
            cores.append((int(slack[last]), jobs[deadline[jobs] <= deadline[jobs[last]]]))
    return [jobs for _, jobs in sorted(cores, key=lambda core: core[0])]


def decide_by_cores(incumbent: Incumbent, value: int) -> Decision:
    """Prove that no sequence is worth `value` or less, or give up once every core reaches it.

    Each round takes in more cores, and gives each more effort.
    """
    windows, n = narrowed(incumbent.timer, value), len(incumbent.problem)
    cores = [] if windows is None else [jobs for jobs in _tightest_first(windows) if len(jobs) < n]
    yield narrowing_effort(n) + min(n, _MOST_STARTS) * (20_000 + 20 * n)
    searches: dict[Decision, Incumbent] = {}
    for turn in count():
        for jobs in cores[3 * turn : 3 * turn + 3][: max(0, 12 - len(searches))]:
            part = incumbent.problem.relaxed_to(jobs)
            core = Incumbent(part, True, Standing(jobs.argsort(), NEVER, 0))
            searches[decide_by_enumeration(core, min(value, core.problem.ceiling))] = core
        if not (searches and incumbent.undecided(value)):
            return
        for search, core in list(searches.items()):
            core.quantum = min(_FIRST_EFFORT << min(turn, 10), incumbent.quantum)
            effort = next(search, None)
            if core.bound > value:
                incumbent.prove(value + 1)
            if effort is None:
                del searches[search]
            yield effort or 0
