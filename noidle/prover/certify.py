"""Which proofs are tried for a bound, and with how much effort."""

import json
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..model.instance import Instance
from ..solver.arrays import Jobs
from ..solver.compiler import warm_up
from ..solver.packing.weights import refuting_weights
from ..solver.problem import NEVER, Ints, Precedence
from ..verifier.limits import Rejected
from ..verifier.steps import VERSION, Certificate, follow
from ..verifier.windows import Windows, windows_below
from .cases import HasSchedule, refute
from .deductions import Step

_CORES = (16, 128, 1024)
_BRIEF_EFFORT = 10_000_000
_EFFORT = 400_000_000
_WEIGHTS_EFFORT = 1_000_000_000
_MOST_WEIGHED_JOBS = 20_000
_LONGEST_STEP = 250_000
"""In characters of JSON, within what the reader takes as one value."""


def certify(instance: Instance, bound: int, allow_idle: bool) -> Certificate | None:
    """The certificate of a solver's bound, or None if bounded effort finds none that checks."""
    warm_up()
    ticks = None if bound == NEVER else int(bound) - instance.objective.offset
    windows = windows_below(instance, ticks, allow_idle)
    with suppress(HasSchedule):
        for steps in filter(None, _attempts(windows, instance.precedence)):
            named = [_named(step, instance, windows) for step in steps]
            certificate = {"version": VERSION, "steps": named}
            if len(json.dumps(named[-1])) > _LONGEST_STEP:
                continue
            with suppress(Rejected):
                follow(instance, windows, certificate)
                return certificate
    return None


def _attempts(windows: Windows, precedence: Precedence) -> Iterator[list[Step] | None]:
    slack = windows.deadline - windows.duration - windows.release
    if slack[job := slack.argmin()] < 0:
        since, until = int(windows.release[job]), int(windows.deadline[job])
        yield [{"rule": "overload", "from": since, "to": until}]
        return
    for size in _CORES:
        if 4 * size <= len(slack):
            yield _by_core(windows, precedence, np.sort(slack.argpartition(size)[:size]))
    if len(slack) <= _MOST_WEIGHED_JOBS:
        yield refute(windows, precedence, _BRIEF_EFFORT)
        yield _by_weights(windows)
    yield refute(windows, precedence, _EFFORT)


def _by_weights(windows: Windows) -> list[Step] | None:
    horizon = int(windows.deadline.max())
    jobs = Jobs(windows.release, windows.duration, horizon - windows.deadline)
    found = refuting_weights(jobs, horizon, windows.allow_idle, _WEIGHTS_EFFORT)
    if found is None:
        return None
    weighed = found.weight.nonzero()[0]
    lists = {"pins": found.pins, "jobs": weighed, "weights": found.weight[weighed]}
    step = {key: np.asarray(values).tolist() for key, values in lists.items()}
    return [{"rule": "weights", **step, "grid": int(found.grid)}]


def _by_core(windows: Windows, precedence: Precedence, jobs: Ints) -> list[Step] | None:
    """Steps that refute some jobs alone with idle time. The other jobs only add to each span."""
    core = Windows(windows.release[jobs], windows.duration[jobs], windows.deadline[jobs], True)
    try:
        steps = refute(core, precedence.among(jobs, len(windows.duration)), _BRIEF_EFFORT)
    except HasSchedule:
        return None
    return steps and [
        step | {key: int(jobs[step[key]]) for key in ("first", "job") if key in step}
        for step in steps
    ]


def _named(step: Step, instance: Instance, windows: Windows) -> Step:
    def name(job: int) -> str | int:
        return instance.ids[job] if job < len(instance) else int(windows.release[job])

    single = {key: name(step[key]) for key in ("first", "job") if key in step}
    lists = {key: list(map(name, step[key])) for key in ("pins", "jobs") if key in step}
    return step | single | lists
