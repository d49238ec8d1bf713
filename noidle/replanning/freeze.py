"""Later starts for frozen jobs, where the work before them has grown or the machine is closed."""

from bisect import bisect_left
from collections.abc import Iterator
from operator import itemgetter

from ..model.instance import Instance
from ..solver.problem import NEVER, Ints

Periods = list[list[int]]


def delayed_starts(instance: Instance, frozen: Ints, movable: Ints) -> dict[int, int]:
    """The new start of each `movable` job that cannot keep its fixed one, in ticks.

    The `frozen` jobs stay in their order, and each is delayed as little as that allows.
    """
    calendar, changeovers, ticks = instance.calendar, instance.changeovers, instance.ticks
    periods = [[0, NEVER]] if calendar is None else calendar.periods.tolist()
    work = _with_breaks if calendar is not None and calendar.resume else _unbroken
    before = 0 * frozen if changeovers is None else changeovers.before(frozen)
    columns = frozen, ticks["fixed_start"][frozen], before, ticks["duration"][frozen]
    may_move, delayed, free = set(movable.tolist()), {}, 0
    for job, fixed, changeover, duration in zip(*(each.tolist() for each in columns), strict=True):
        earliest = max(fixed, int(ticks["release"][job]))
        times = work(periods, free, earliest, changeover, duration)
        if times is None or (times[0] > fixed and job not in may_move):
            break  # The run will name the conflict.
        start, free = times
        if start > fixed:
            delayed[job] = start
    return delayed


def _unbroken(
    periods: Periods, free: int, earliest: int, changeover: int, duration: int
) -> tuple[int, int] | None:
    """The start and end of a job that fits whole in an open period, with its changeover."""
    for opens, closes in _open_from(periods, free):
        start = max(opens + changeover, earliest)
        if start + duration <= closes:
            return start, start + duration
    return None


def _with_breaks(
    periods: Periods, free: int, earliest: int, changeover: int, duration: int
) -> tuple[int, int] | None:
    """The same for work that may stop at a closing."""
    ready = max(earliest, _end_of(periods, free, changeover))
    start = next((opens for opens, closes in _open_from(periods, ready) if opens < closes), None)
    return None if start is None else (start, _end_of(periods, start, duration))


def _end_of(periods: Periods, since: int, work: int) -> int:
    for opens, closes in _open_from(periods, since):
        if work <= closes - opens:
            return opens + work
        work -= closes - opens
    return NEVER


def _open_from(periods: Periods, time: int) -> Iterator[tuple[int, int]]:
    for place in range(bisect_left(periods, time, key=itemgetter(1)), len(periods)):
        yield max(periods[place][0], time), periods[place][1]
