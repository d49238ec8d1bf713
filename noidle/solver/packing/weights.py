"""Weights that prove a packing impossible, in a form that needs no solver to be checked."""

from typing import NamedTuple

from ..arrays import Jobs, ints
from ..problem import Ints
from .gaps import find_gaps
from .pinned_windows import PinnedWindows
from .programme import REFUTED, Programme


class Weights(NamedTuple):
    """The gaps between the `pins` hold less than all jobs weigh, with lengths on the `grid`."""

    pins: Ints
    weight: Ints
    grid: int


def refuting_weights(jobs: Jobs, target: int, allow_idle: bool, effort: int) -> Weights | None:
    """Weights that refute a target, if they are found with this effort. No window is tightened."""
    windows = PinnedWindows.of(jobs, target, allow_idle)
    gaps = find_gaps(windows) if windows.may_hold() else None
    if gaps is None or (programme := Programme.of(gaps, seed=0)) is None:
        return None
    turns = programme.solve()
    try:
        while effort > 0:
            effort -= next(turns)
    except StopIteration as end:
        if end.value == REFUTED:
            weight = ints(len(jobs.p))
            for kind, its_weight in zip(gaps.kinds, programme.sack.weight, strict=True):
                weight[kind] = its_weight
            return Weights(gaps.pins, weight, programme.layout.grid)
    return None
