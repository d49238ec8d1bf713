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

Ending = Literal["refuted", "reached", "dropped", "too large", "abandoned"]
"""A pass has `reached` its target if any row of the last layer is left."""


class Pass(NamedTuple):
    """A beam keeps `width` rows of each layer. With no width all are kept, up to `most` in all.

    A `trial` repeats a refutation in the other direction, to learn which is cheaper.
    """

    target: int
    backwards: bool
    width: int = 0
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
    """The target and the size of the last two refutations."""
    profile: list[int] = field(default_factory=list)
    """The width of each layer of the last refutation."""
    overrun: list[int] = field(default_factory=list)
    """The least target whose pass grew past its limit, and a guess at its size."""
    backwards: bool | None = None
    """The cheaper direction, once both were tried."""
    backwards_below: int = NEVER
    """From this target on, the relaxation that runs backwards has a schedule."""
    too_large: int = NEVER
    reachable: int = NEVER
    """A target that some schedule is known to meet, though it may not have been found."""
    beam_due: bool = False


def next_pass(history: History, limits: Limits) -> tuple[History, Pass | None]:
    """None if no pass is worth trying, unless a better schedule is found elsewhere."""
    largest = limits.capacity // _LEAST_BYTES_A_ROW
    size = min(history.size or _FIRST_ROWS_A_WORKER * limits.workers, largest)
    history = replace(history, size=size)
    if limits.target < limits.bound:
        return history, None
    highest = min(limits.target, history.too_large - 1, history.reachable - 1)
    if history.backwards is None and history.sizes and limits.changeovers:
        target, forwards = history.sizes[-1]
        if forwards >= size // _GROWTH**2:
            return history, Pass(target, True, most=forwards, trial=True)
    ranked = limits.changeovers or history.reachable <= limits.target
    if ranked and (history.beam_due or (highest < limits.bound and size < largest)):
        target = min(limits.target, history.reachable)
        width = max(1, size // limits.jobs // 2)
        return history, Pass(target, _is_backwards(history, target), width)
    if highest < limits.bound or (history.too_large < NEVER and not limits.changeovers):
        return history, None
    target, most = highest, NEVER
    if highest < limits.target or _size_at(history, highest) > _LAST_LEAP * size:
        target = min(max(_target_of_size(history, limits), limits.bound), highest)
        most = _OVERRUN * size
    if not limits.changeovers and (highest == limits.target or not history.overrun):
        target, most = highest, NEVER
    return history, Pass(target, _is_backwards(history, target), most=most)


def after(history: History, done: Pass, ending: Ending, widths: list[int], value: int) -> History:
    """The history with one more pass, and the `value` of the sequence that it found, if any."""
    rows = sum(widths)
    history = replace(history, spent=history.spent + rows)
    if ending == "abandoned":
        return history
    if done.trial:
        if ending != "refuted":
            return replace(history, backwards=False)
        return replace(history, backwards=True, sizes=[[done.target, rows]], profile=widths)
    if ending == "reached" and value > done.target:
        if done.backwards:
            return replace(history, backwards_below=done.target)
        return replace(history, reachable=done.target, beam_due=True)
    if ending == "reached":
        return replace(history, beam_due=True)
    if done.width:
        return replace(history, beam_due=False, size=_GROWTH * history.size)
    if ending == "refuted":
        sizes = [*history.sizes[-1:], [done.target, rows]]
        history = replace(history, sizes=sizes, profile=widths)
        return replace(history, beam_due=_GROWTH * rows >= history.size)
    if rows <= done.most:
        history = replace(history, too_large=done.target)
    return replace(history, overrun=[done.target, _GROWTH * rows], beam_due=True)


def can_end(history: History, limits: Limits) -> bool:
    """Whether the pass that would end the run may well fit the store."""
    largest = limits.capacity // _LEAST_BYTES_A_ROW
    known = len(_points(history)) == 2 and limits.changeovers
    fits = not known or _size_at(history, limits.target) <= _GROWTH**3 * largest
    return limits.target < history.too_large and fits


def fraction_done(history: History, present: Pass, widths: list[int], target: int) -> float:
    """The rows so far, as a share of those until the run's `target` is refuted."""
    done = history.spent + sum(widths)
    if present.width or present.target < target:
        left = _size_at(history, target)
    else:
        left = _rows_left(widths, history.profile)
    return done / (done + max(left, 1.0))


def _rows_left(widths: list[int], profile: list[int]) -> float:
    """The layers to come are as many times wider than the last refutation's as the present one."""
    depth = len(widths)
    if not 0 < depth <= len(profile) or not profile[depth - 1]:
        return math.inf
    return sum(profile[depth:]) * widths[-1] / profile[depth - 1]


def _is_backwards(history: History, target: int) -> bool:
    return bool(history.backwards) and target < history.backwards_below


def _points(history: History) -> list[list[int]]:
    """Up to two sizes, at rising targets, to draw a line through."""
    if history.overrun and all(target < history.overrun[0] for target, _ in history.sizes):
        return [*history.sizes[-1:], history.overrun]
    return history.sizes


def _slope(points: list[list[int]]) -> float:
    (low, small), (high, large) = points
    return math.log(max(large, 1.5 * small + 1) / (small + 1) + 0.01) / max(1, high - low)


def _size_at(history: History, target: int) -> float:
    points = _points(history)
    if len(points) < 2:
        return math.inf
    known, size = points[-1]
    return (size + 1) * math.exp(min(_slope(points) * (target - known), 100))


def _target_of_size(history: History, limits: Limits) -> int:
    points = _points(history)
    if points and points[-1] is history.overrun and len(points) == 1:
        return limits.bound + (history.overrun[0] - limits.bound) // 3
    near = limits.bound + (limits.target - limits.bound) // 4
    if len(points) < 2:
        return near
    known, size = points[-1]
    aim = known + math.log(history.size / (size + 1)) / _slope(points)
    return int(min(aim, (limits.bound + limits.target) / 2))
