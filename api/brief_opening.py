"""The first turns of a small run's opening, which the API takes before it stores the run.

Most small runs end within them, and then need one transaction and no worker. An opening is
repeatable, so the answer is the one that a worker would give. One that does not end is thrown away:
from a better standing, the worker's opening would take another course.
"""

import time
from itertools import count
from typing import NamedTuple

from noidle.options import Options, StopReason
from noidle.solver import steps
from noidle.solver.problem import Problem
from noidle.solver.state import Anchor, Standing

MOST_JOBS = 200
_TURNS = 16
"""The first turns are the shortest, so these are a few milliseconds of effort."""


class Ending(NamedTuple):
    """The concluded standing of a run that needs no worker, and the work that it took."""

    standing: Standing
    stop_reason: StopReason
    nodes: int
    seconds: float


def end_without_worker(
    problem: Problem, options: Options, first: Standing, anchor: Anchor | None
) -> Ending | None:
    """How the run ends, if its first standing or a brief opening settles it."""
    began = time.monotonic()
    opening = steps.Opening(first, steps.settled_at_once(problem, options, first, anchor), None, 0)
    if opening.stop_reason is None:
        if options.exhaustive or len(problem) > MOST_JOBS:
            return None
        opener, turns = steps.Opener(problem, options, first), count()
        # One that is cut short may be within ε, but a worker would go on towards the optimum.
        if not opener.advance(lambda: next(turns) >= _TURNS):
            return None
        opening = opener.result()
    if opening.stop_reason is None:
        return None
    concluded = steps.conclude(
        problem, options, opening.standing, opening.stop_reason, anchor=anchor
    )
    return Ending(*concluded, opening.nodes, time.monotonic() - began)
