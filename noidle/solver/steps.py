"""The steps of a run, which the workers and the in-process `solve` both drive.

`first_standing`, then `open_run`, then a `Searcher`'s slices until the run is `settled` or its
last chunk lets it `finish`. Unless it was cancelled, `conclude` then has the last word.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..options import Options, StopReason
from .compiler import warm_up
from .layers.store import LocalLayers
from .opening import Opener, Opening, first_standing, never, open_run
from .problem import NEVER, Ints, Problem
from .reasons.bottleneck import bottleneck
from .reasons.conflict import find_conflict
from .reasons.edges import edge_pass
from .searcher import Searcher, Slice
from .state import Anchor, Chunk, SearchSpace, Standing
from .stopping import finish, needs_conclusion, settled
from .ties.breaking import break_ties
from .ties.nearness import old_order, stay_near
from .timing import Timer

__all__ = [
    "Opener",
    "Opening",
    "Outcome",
    "Searcher",
    "Slice",
    "bottleneck",
    "conclude",
    "earliest_times",
    "edge_pass",
    "finish",
    "first_standing",
    "old_order",
    "open_run",
    "settled",
    "settled_at_once",
    "solve",
    "warm_up",
]

_LAYERS_BYTES = 400 << 20


@dataclass(frozen=True)
class Outcome:
    """The end of a run in one process, where the enumeration is a single chunk."""

    standing: Standing
    stop_reason: StopReason
    space: SearchSpace | None
    nodes: int
    chunks_done: int = 0
    chunks_total: int = 0


def earliest_times(problem: Problem, sequence: Ints, allow_idle: bool) -> tuple[Ints, Ints] | None:
    """The starts and ends that give a sequence its value, or None if it breaks a hard rule."""
    warm_up()
    timer = Timer(problem, allow_idle)
    value = timer.value(sequence)
    return None if value == NEVER else timer.times(sequence, value)


def settled_at_once(
    problem: Problem, options: Options, standing: Standing, anchor: Anchor | None
) -> StopReason | None:
    """Why a run needs no opening.

    One that is merely within ε still gets it, as that mostly proves the optimum. But an unchanged
    plan that is within ε stays as it is.
    """
    stays = anchor and anchor.unchanged and np.array_equal(anchor.order, standing.sequence)
    return (
        settled(problem, options, standing) if stays or standing.value == standing.bound else None
    )


def conclude(
    problem: Problem,
    options: Options,
    standing: Standing,
    reason: StopReason,
    pulse: Callable[[], object] = never,
    anchor: Anchor | None = None,
) -> tuple[Standing, StopReason]:
    """Break the ties of a run that has ended, or find why it has no schedule.

    The effort is bounded, and `pulse` is called now and then on the way. A run that is settled
    gets that as its reason, whatever ended it. With an `anchor`, it stays near that plan.
    """
    if reason != "cancelled" and standing.value < NEVER:
        standing = _choose(problem, options, standing, pulse, anchor)
    elif reason != "cancelled" and standing.bound == NEVER:
        standing = replace(standing, conflict=find_conflict(problem, options.allow_idle, pulse))
    return standing, settled(problem, options, standing) or reason


def _choose(
    problem: Problem,
    options: Options,
    standing: Standing,
    pulse: Callable[[], object],
    anchor: Anchor | None,
) -> Standing:
    """Among the schedules that are as good as this one."""
    timer, found = Timer(problem, options.allow_idle), standing.sequence
    if anchor and anchor.unchanged and timer.value(anchor.order) == standing.value:
        return replace(standing, sequence=anchor.order)
    if needs_conclusion(problem, options, standing):
        standing = break_ties(problem, options, standing, pulse)
    if anchor is None or len(problem) == 1:
        return standing
    return stay_near(problem, options, anchor, standing, found, pulse)


def solve(
    problem: Problem,
    options: Options,
    standing: Standing,
    *,
    stop: Callable[[], bool] = never,
    on_progress: Callable[[Standing, int, float], None] | None = None,
    anchor: Anchor | None = None,
) -> Outcome:
    """Take a run from its first standing to its end, its time limit or the `stop` signal."""
    if anchor and (reason := settled_at_once(problem, options, standing, anchor)):
        outcome = Outcome(standing, reason, None, 0)
    else:
        outcome = _search(problem, options, standing, stop, on_progress)
    standing, reason = conclude(
        problem, options, outcome.standing, outcome.stop_reason, never, anchor
    )
    return replace(outcome, standing=standing, stop_reason=reason)


def _search(
    problem: Problem,
    options: Options,
    standing: Standing,
    stop: Callable[[], bool],
    on_progress: Callable[[Standing, int, float], None] | None,
) -> Outcome:
    deadline = time.monotonic() + options.time_limit
    nodes, fraction = 0, 0.0
    interruption: StopReason | None = None

    def interrupted() -> bool:
        nonlocal interruption
        if interruption is None:
            late = time.monotonic() >= deadline
            interruption = "cancelled" if stop() else "time_limit" if late else None
        return interruption is not None

    def report(standing: Standing) -> None:
        if on_progress:
            on_progress(standing, nodes, fraction)

    opening = open_run(problem, options, standing, stop=interrupted, on_improve=report)
    standing, space, nodes = opening.standing, opening.space, opening.nodes
    if opening.stop_reason or space is None:
        reason = opening.stop_reason or interruption
        assert reason is not None
        return Outcome(standing, reason, space, nodes)

    searcher = Searcher(problem, options, space, seed=1, layers=LocalLayers(_LAYERS_BYTES))
    chunk = Chunk()
    while True:
        piece = searcher.run_slice(chunk, standing, stop=interrupted, on_improve=report)
        standing, nodes = piece.standing, nodes + piece.nodes
        if piece.remainder is None:
            return Outcome(*finish(problem, options, space, standing), space, nodes, 1, 1)
        if reason := settled(problem, options, standing) or interruption:
            return Outcome(standing, reason, space, nodes, 0, 1)
        chunk = piece.remainder
        fraction = searcher.fraction_done(partial(list, [chunk]))
        report(standing)
