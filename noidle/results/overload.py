"""What can be said of an instance without a schedule, when no few rules explain that."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..model.instance import Instance
from ..solver.problem import PlantRules, Problem
from .wording import counted, spoken

_NEARLY_FULL = 0.7
"""With less of the open time taken, the amount of work is too unlikely a cause to name."""


class _Span(NamedTuple):
    """So many `jobs` must end by the `deadline`. It is `open` for so long after their releases."""

    deadline: int
    jobs: int
    work: int
    open: int


def overload(instance: Instance) -> Iterator[str]:
    """Compare the work with the open time, up to the hard deadline that leaves least to spare."""
    plant, scale = instance.problem.plant, instance.scale
    span = None if plant is None else _tightest(instance.problem, plant)
    if plant is None or span is None or span.work < _NEARLY_FULL * span.open:
        yield "The cause could not be narrowed down to a few jobs."
        return
    work, room = (spoken(scale.length(ticks), scale.unit) for ticks in (span.work, span.open))
    yield (
        f"By {spoken(scale.time(span.deadline))}, {counted(span.jobs, 'job')} of {work} in all "
        f"must be done, and the machine is open for {room}."
    )
    if span.work > span.open:
        return
    if plant.changeovers is not None:
        yield "The changeovers need some of that time too."
    if not plant.resume and plant.closes[0] < span.deadline:
        yield "Each job must fit whole in one open period, unless you set the option resume."


def _tightest(problem: Problem, plant: PlantRules) -> _Span | None:
    from ..solver.windows import Periods

    jobs = np.flatnonzero(plant.hard_deadline <= plant.closes[-1])
    if not len(jobs):
        return None
    jobs = jobs[plant.hard_deadline[jobs].argsort(kind="stable")]
    deadline, work = plant.hard_deadline[jobs], problem.duration[jobs].cumsum()
    open_time = Periods.of(plant.opens, plant.closes).open_time
    room = (open_time(deadline) - open_time(np.minimum.accumulate(problem.release[jobs]))).clip(0)
    lasts = np.flatnonzero(np.append(deadline[1:] > deadline[:-1], True))
    last = int(lasts[(room - work)[lasts].argmin()])
    return _Span(int(deadline[last]), last + 1, int(work[last]), int(room[last]))
