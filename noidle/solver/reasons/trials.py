"""Deciding many small variations of a problem, within one budget of effort."""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import TypeVar

import numpy as np

from ..incumbent import Incumbent
from ..plant.dispatch import dispatch
from ..plant.relaxation import decide_relaxed, narrowed, narrowing_effort
from ..plant.search import decide_by_enumeration
from ..problem import NEVER, Problem
from ..state import Standing
from ..tools.core import core_incumbent
from ..tools.dichotomy import decide_by_dichotomy

MOST_ITEMS = 64

T = TypeVar("T")


class Trials:
    def __init__(self, each: int, total: int, pulse: Callable[[], object] = lambda: None) -> None:
        self._each, self._left, self._pulse = each, total, pulse

    def reachable(self, problem: Problem, target: int, allow_idle: bool = True) -> bool | None:
        """Whether some schedule is worth `target` or less, or None if the effort does not tell."""
        if self._left <= 0:
            return None
        self._pulse()
        if problem.plant is None:
            incumbent = core_incumbent(problem, target)
            tools, spent = [decide_by_dichotomy(incumbent, target)], 0
        else:
            target, spent = min(target, problem.ceiling), 4 * narrowing_effort(len(problem))
            incumbent = Incumbent(problem, allow_idle, Standing(np.arange(len(problem)), NEVER, 0))
            if narrowed(incumbent.timer, target) is None:
                incumbent.prove(target + 1)
            else:
                incumbent.offer(dispatch(incumbent.timer, target))
            tools = [decide_by_enumeration(incumbent, target), decide_relaxed(incumbent, target)]
        incumbent.quantum = min(self._each, 2_000_000)
        turns = zip_longest(*tools, fillvalue=0)
        limit = spent + self._each
        while spent < limit and incumbent.undecided(target) and (efforts := next(turns, None)):
            spent += sum(efforts)
        self._left -= max(spent, 500_000)
        return None if incumbent.undecided(target) else incumbent.value <= target


def shrink(
    items: Sequence[T], suffice: Callable[[list[T]], bool], most: int = MOST_ITEMS
) -> list[T]:
    """Drop ever shorter runs of items, from the last on, as long as the rest suffice.

    It stops once more than `most` runs are needed, as no one would read so many items.
    """
    kept, stride = list(items), max(len(items), 2)
    while stride > 1:
        stride //= 2
        for end in range(len(kept), 0, -stride):
            if suffice(fewer := kept[: max(0, end - stride)] + kept[end:]):
                kept = fewer
        if len(kept) > most * stride:
            break
    return kept
