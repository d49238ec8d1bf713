"""The tool around the linear programme: its bound, and schedules by diving."""

import random
from functools import partial

from ..incumbent import Decision, Incumbent, Tool, climb
from ..problem import NEVER
from .best_fit import best_fit
from .diving import dives
from .diving_in_order import dives_in_order
from .gaps import Gaps, find_gaps
from .pinned_windows import windows_at
from .programme import FITS, REFUTED, Programme
from .swapping import keeping_order, swap_until
from .swaps import Swaps

_MOST_DIVES = 2000


def weighing(incumbent: Incumbent, seed: int) -> Tool:
    """Ask whether any schedule exists, if that is open. Then climb to the programme's bound."""
    decide = partial(decide_by_weighing, chance=random.Random(seed))
    if incumbent.value == NEVER:
        yield from decide(incumbent, incumbent.target)
    yield from climb(incumbent, decide, persist=True)
    # The climb may have passed its last value while that was still above the bound.
    tried = None
    while not incumbent.closed and tried != incumbent.bound:
        yield from decide(incumbent, tried := incumbent.bound)


def decide_by_weighing(incumbent: Incumbent, value: int, chance: random.Random) -> Decision:
    """Refute a value by weights, or else dive for it: just once if it is above the bound."""
    windows = yield from windows_at(incumbent, value)
    if (gaps := windows and find_gaps(windows)) is not None:
        for effort in _decide(incumbent, value, gaps, chance):
            yield effort
            if not incumbent.undecided(value):
                return


def _decide(incumbent: Incumbent, value: int, gaps: Gaps, chance: random.Random) -> Decision:
    programme = Programme.of(gaps, chance.getrandbits(62))
    yield gaps.effort
    if programme is None:
        return
    status = yield from programme.solve()
    if status == REFUTED:
        incumbent.prove(value + 1)
    is_once = value > incumbent.bound and incumbent.value < NEVER
    layout = programme.layout
    if status != FITS or (not layout.rigid and (is_once or layout.apart)):
        return
    spent, dived = 0, 0
    for step in (dives if layout.rigid else dives_in_order)(programme, chance):
        if isinstance(step, int):
            spent += step
            yield step
            continue
        # Swaps mend what the programme cannot see: jobs left over, and windows within a gap.
        windows = keeping_order(incumbent, gaps.windows)
        sequence = yield from best_fit(windows, step)
        duration = windows.duration[sequence]
        start = int((windows.release[sequence] - duration.cumsum() + duration).max())
        state = Swaps.of(windows, sequence, start, chance.getrandbits(62))
        yield from swap_until(incumbent, value, windows, state, spent // 4)
        spent, dived = 0, dived + 1
        if is_once or dived == _MOST_DIVES:
            return
