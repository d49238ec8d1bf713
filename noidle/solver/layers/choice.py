"""Which pass comes next, and how much of the search is done.

The rows that a pass needs grow about exponentially with its target. So passes climb from the bound,
each some times larger than the last, until the one that would end the run is within reach. Beams
of the same sizes look for better schedules in between. Nothing here bears on what a pass proves.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from ..problem import NEVER

_GROWTH = 4
_LAST_LEAP = 8
"""The last pass may be so many times larger than the one that would come next."""
_OVERRUN = 8
_FIRST_ROWS_A_WORKER = 20_000
_LEAST_BYTES_A_ROW = 10
_LIKELY_FINDS = 2
"""Under changeovers, one of the first so many schedules of full passes is usually the best."""
_BEAM_SHARE = 16
_LEAST_WIDTH = 1000
"""For each further worker. A narrower beam is not worth sharing, and is left to their own tools."""

Ending = Literal["refuted", "reached", "dropped", "overrun", "too large", "abandoned"]
"""A pass has `reached` its target if a row of the last layer is left. One that has `dropped` rows
proves nothing. It is an `overrun` past its own limit, and `too large` past the store's."""


class Pass(NamedTuple):
    """A beam keeps `width` rows of each layer. With no width all are kept, up to `most` in all.

    `marks` is the share of the jobs that are marked. A `trial` repeats a refutation in the other
    direction, to learn which is cheaper.
    """

    target: int
    backwards: bool
    width: int = 0
    marks: float = 1.0
    most: int = NEVER
    trial: bool = False


class Limits(NamedTuple):
    """What is known of a run when a pass is chosen. `capacity` is in bytes."""

    bound: int
    target: int
    jobs: int
    changeovers: bool
    workers: int
    capacity: int


@dataclass(frozen=True)
class History:
    """What the passes so far have shown. Sizes are in rows."""

    size: int = 0
    """Of the next pass."""
    spent: int = 0
    sizes: list[list[int]] = field(default_factory=list)
    """The target and the size of the last refutation, and of a smaller one before it."""
    profile: list[int] = field(default_factory=list)
    """The width of each layer of the last refutation."""
    overrun: list[int] = field(default_factory=list)
    """The least target whose pass grew past its limit, and a guess at its size."""
    backwards: bool | None = None
    """The cheaper direction, once that is known."""
    trial: list[int] = field(default_factory=list)
    """The target of a pass that is now to be tried backwards, and the rows that it may take."""
    backwards_below: int = NEVER
    """From this target on, the relaxation that runs backwards has a schedule."""
    too_large: int = NEVER
    reachable: int = NEVER
    """A target that some schedule is known to meet, though it may not have been found."""
    beams_due: int = 0
    """Before the next refutation, one in each direction."""
    found: int = 0
    """How many schedules came from passes that kept all rows."""
    step: int = 0
    """How far below the run's target to look. It grows for as long as schedules are found."""


def next_pass(history: History, limits: Limits) -> tuple[History, Pass | None]:
    """None if no pass is worth trying, unless a better schedule is found elsewhere."""
    largest = limits.capacity // _LEAST_BYTES_A_ROW
    size = min(history.size or _FIRST_ROWS_A_WORKER * limits.workers, largest)
    history = replace(history, size=size)
    if limits.target < limits.bound:
        return history, None
    highest = min(limits.target, history.too_large - 1, history.reachable - 1)
    if history.trial and limits.changeovers and history.trial[0] <= limits.target:
        return history, Pass(
            history.trial[0], True, 0, _marks(limits), history.trial[1], trial=True
        )
    goal = limits.target - min(history.step, (limits.target - limits.bound) // 2)
    ranked = limits.changeovers or history.reachable <= limits.target
    width = max(1, size // limits.jobs // _BEAM_SHARE)
    only_beams = highest < limits.bound
    if history.beams_due and not only_beams and width < _LEAST_WIDTH * (limits.workers - 1):
        grown = replace(history, beams_due=0, size=size * _GROWTH)
        return next_pass(grown, limits)
    if ranked and (history.beams_due or (only_beams and size < largest)):
        target = min(goal, history.reachable)
        backwards = limits.changeovers and history.beams_due == 2
        return history, Pass(target, backwards and target < history.backwards_below, width)
    if only_beams or (history.too_large < NEVER and not limits.changeovers):
        return history, None
    bold = not limits.changeovers or history.found > _LIKELY_FINDS
    target, most = min(goal, highest) if bold else highest, NEVER
    if limits.changeovers and _size_at(history, target) > min(_LAST_LEAP * size, largest):
        target = min(max(_target_of_size(history, limits), limits.bound), target)
        # The first pass only shows which direction is cheaper.
        most = _OVERRUN * (size if history.spent else _FIRST_ROWS_A_WORKER)
    backwards = bool(history.backwards) and target < history.backwards_below
    return history, Pass(target, backwards, 0, _marks(limits), most)


def after(history: History, done: Pass, ending: Ending, widths: list[int], value: int) -> History:
    """The history with one more pass, and the `value` of the sequence that it found, if any."""
    rows = sum(widths)
    history = replace(history, spent=history.spent + rows, trial=[])
    if ending == "abandoned":
        return replace(history, step=history.step if done.width else 2 * history.step + 1)
    if done.trial and ending == "refuted":
        history = replace(history, overrun=[], too_large=NEVER, profile=widths)
        return replace(history, backwards=True, sizes=[[done.target, rows]])
    if done.trial:
        was_refuted = any(target == done.target for target, _ in history.sizes)
        return replace(history, backwards=False if was_refuted or ending == "reached" else None)
    if ending == "reached" and value > done.target:
        if done.backwards:
            return replace(history, backwards_below=done.target)
        return replace(history, reachable=done.target, beams_due=2)
    if ending == "reached":
        return replace(history, found=history.found + (not done.width), step=2 * history.step + 1)
    if done.width and history.step:
        return replace(history, step=history.step // 4)
    if done.width:
        last = history.beams_due <= 1
        return replace(history, beams_due=1 - last, size=history.size * (_GROWTH if last else 1))
    if history.backwards is None and (ending == "overrun" or _GROWTH**2 * rows >= history.size):
        # Both directions usually overrun, so that is found out with few rows.
        allowed = done.most // 2 if ending == "overrun" else rows
        history = replace(history, trial=[done.target, allowed])
    if ending == "refuted":
        smaller = [point for point in history.sizes if 2 * point[1] <= rows][-1:]
        sizes = [*(smaller or history.sizes[:1]), [done.target, rows]]
        history = replace(history, sizes=sizes, profile=widths, step=history.step // 4)
        return replace(history, beams_due=2 * (_GROWTH * rows >= history.size))
    if ending == "too large":
        history = replace(history, too_large=done.target)
    least = done.most if ending == "overrun" else _GROWTH * rows
    return replace(history, overrun=[done.target, _GROWTH * max(rows, least)], beams_due=2)


def can_end(history: History, limits: Limits) -> bool:
    """Whether the pass that would end the run may well fit the store."""
    largest = limits.capacity // _LEAST_BYTES_A_ROW
    known = len(_points(history)) == 2 and limits.changeovers
    fits = not known or _size_at(history, limits.target) <= _GROWTH**3 * largest
    only_overruns = history.overrun and not history.sizes
    return limits.target < history.too_large and fits and not only_overruns


def fraction_done(history: History, present: Pass, widths: list[int], limits: Limits) -> float:
    """The rows so far, as a share of those until the run's target is refuted.

    A pass that aims at the end may find a better schedule instead, so more are allowed for.
    """
    more = math.log2(max(1, limits.target - limits.bound + 1)) / 2
    if limits.changeovers:
        more = min(more, 1 / (1 + history.found))
    if present.width or present.most < NEVER:
        left = _size_at(history, limits.target) * (1 + more)
    else:
        left = _rows_left(widths, history.profile, math.ceil(limits.jobs * present.marks))
        left += more * (sum(widths) + left) if more else 0
    done = history.spent + sum(widths)
    return done / (done + max(left, 1.0))


def _rows_left(widths: list[int], profile: list[int], layers: int) -> float:
    """The layers to come are as many times wider than the last refutation's as the present one.

    Without such a guide, they are as wide as the present one.
    """
    depth = len(widths)
    if 0 < depth <= len(profile) and profile[depth - 1]:
        return sum(profile[depth:]) * widths[-1] / profile[depth - 1]
    return max(1, layers - depth) * widths[-1] if 4 * depth > layers else math.inf


def _marks(limits: Limits) -> float:
    """Fewer marks send fewer rows between the workers, but make the parts less even."""
    if not limits.changeovers:
        return 1 / 3
    return 2 / 3 if limits.workers > 8 else 1 / 2


def _points(history: History) -> list[list[int]]:
    """Up to two sizes, at rising targets, to draw a line through."""
    if history.overrun and all(target < history.overrun[0] for target, _ in history.sizes):
        return [*history.sizes[-1:], history.overrun]
    return history.sizes


def _slope(points: list[list[int]]) -> float:
    (low, small), (high, large) = points
    return math.log(max(large / (small + 1), 1.2)) / max(1, high - low)


def _size_at(history: History, target: int) -> float:
    points = _points(history)
    if len(points) < 2:
        return math.inf
    known, size = points[-1]
    return (size + 1) * math.exp(min(_slope(points) * (target - known), 100))


def _target_of_size(history: History, limits: Limits) -> int:
    points = _points(history)
    if points == [history.overrun]:
        return limits.bound + (history.overrun[0] - limits.bound) // 3
    near = limits.bound + (limits.target - limits.bound) // 4
    if len(points) < 2:
        return near
    known, size = points[-1]
    aim = known + math.log(history.size / (size + 1)) / _slope(points)
    gap = limits.target - limits.bound
    return limits.bound + int(min(max(aim - limits.bound, gap / 16), gap / 2))
