"""The windows in which a schedule must run its jobs, if it is to beat a bound.

A plant's rules are only ever loosened here, so where the windows have no schedule, nor has the
plant. Nothing is taken from the solver's view of the instance.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance
from ..model.scale import ABSENT

Ints: TypeAlias = NDArray[np.int64]

FAR = 2**62
"""Later than any time in a window."""


@dataclass(frozen=True, eq=False)
class Windows:
    """Each job starts at `release` or later, and ends by `deadline`. No two overlap.

    The instance's jobs come first, and then each closed period as a job that cannot move.
    """

    release: Ints
    duration: Ints
    deadline: Ints
    allow_idle: bool


def windows_below(instance: Instance, bound: int | None, allow_idle: bool) -> Windows:
    """For an objective below `bound` ticks, or with None for any schedule at all.

    Times count from the least release, in the largest unit that divides releases and durations.
    """
    ticks, calendar = instance.ticks, instance.calendar
    release, duration, deadline = ticks["release"], ticks["duration"], _deadlines(instance, bound)
    fixed = ticks.get("fixed_start", np.full(len(instance), ABSENT))
    release = np.where(fixed == ABSENT, release, np.maximum(release, fixed))
    starts_before = np.where(fixed == ABSENT, FAR, fixed + 1)
    allow_idle = allow_idle or bool(instance.changeovers and instance.changeovers.times.any())
    closed, opening = np.zeros((0, 2), np.int64), 0
    if calendar is not None:
        # The calendar lists only so many periods. After them the machine is taken to stay open.
        opens, closes = calendar.periods[:, 0], np.append(calendar.periods[:-1, 1], FAR)
        if calendar.resume:
            release, deadline, starts_before = (
                _open_time(opens, closes, times) for times in (release, deadline, starts_before)
            )
        else:
            release = np.maximum(release, opens[closes.searchsorted(release)])
            deadline = np.minimum(deadline, closes[opens[1:].searchsorted(deadline, "right")])
            closed, opening = np.column_stack([closes[:-1], opens[1:]]), int(opens[0])
            allow_idle = allow_idle or len(closed) > 0 or calendar.hours is not None
        if calendar.running and not allow_idle:
            deadline = np.minimum(deadline, opening + duration.sum())
    deadline = np.minimum(deadline, starts_before - 1 + duration)

    origin = release.min()
    closed = closed[(closed[:, 0] >= origin) & (closed[:, 1] <= deadline.max())]
    # Any order, run as early as it can be, has ended by then.
    horizon = closed.max(initial=release.max()) + duration.sum()
    release = np.append(release, closed[:, 0]) - origin
    duration = np.append(duration, closed[:, 1] - closed[:, 0])
    deadline = np.append(deadline.clip(origin - 1, horizon), closed[:, 1]) - origin
    unit = np.gcd(np.gcd.reduce(release), np.gcd.reduce(duration)) or 1
    return Windows(release // unit, duration // unit, deadline // unit, allow_idle)


def _deadlines(instance: Instance, bound: int | None) -> Ints:
    ticks = instance.ticks
    hard = ticks.get("hard_deadline", np.full(len(instance), ABSENT))
    deadline = np.where(hard == ABSENT, FAR, hard)
    if bound is None:
        return deadline
    due = ticks.get("due", np.zeros(len(instance), np.int64))
    last_end = np.where(due == ABSENT, 0, due) + (bound - 1) - ticks.get("tail", 0)
    return np.minimum(deadline, np.where(due == ABSENT, FAR, last_end))


def _open_time(opens: Ints, closes: Ints, times: Ints) -> Ints:
    """How long the machine has been open by each time."""
    period = opens[1:].searchsorted(times, "right")
    before = np.append(0, np.cumsum((closes - opens)[:-1]))
    worked: Ints = before[period] + times.clip(opens[period], closes[period]) - opens[period]
    return worked
