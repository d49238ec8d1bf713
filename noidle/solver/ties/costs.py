"""What a tie-break may not break, and what it counts."""

from typing import NamedTuple

from ..arrays import ints
from ..compiler import routine
from ..problem import Ints
from ..timing import Timer
from ..windows import Periods, Predecessors, Windows, first_at_least


class Costs(NamedTuple):
    """Within its window at the settled value, a job is late if it ends after `on_time`.

    That is on the windows' clock, and `due` is the real time. `worked[k]` is the windows' time at
    the end of the calendar's period k. `home` has the place that each job is drawn to, if any is.
    """

    windows: Windows
    predecessors: Predecessors
    on_time: Ints
    due: Ints
    calendar: Periods
    worked: Ints
    home: Ints

    @classmethod
    def of(cls, timer: Timer, value: int, on_time: int) -> "Costs":
        clock, due = timer.clock, on_time - timer.problem.tail
        windows, calendar = clock.windows(value), clock.calendar
        worked = calendar.closes - calendar.closed
        predecessors = Predecessors.of(windows)
        return cls(windows, predecessors, clock.deadlines(due), due, calendar, worked, ints(0))


class Penalties(NamedTuple):
    """The cost of a late job, of each tick by which it is late, and of a tick of changeover.

    `distance` is that of each place by which a job is away from its home.
    """

    late: float
    tick: float
    changeover: float = 0.0
    distance: float = 0.0


@routine
def cost_of(costs: Costs, penalties: Penalties, job: int, end: int) -> float:
    if end <= costs.on_time[job]:
        return 0.0
    period = first_at_least(costs.worked, end) if len(costs.worked) > 1 else 0
    return float(
        penalties.late + penalties.tick * (end + costs.calendar.closed[period] - costs.due[job])
    )
