"""A problem as the packing tools see it."""

import numpy as np

from noidle.solver.incumbent import Incumbent, to_the_end
from noidle.solver.packing.gaps import find_gaps
from noidle.solver.packing.pinned_windows import windows_at
from noidle.solver.problem import NEVER
from noidle.solver.state import Standing
from tests.support.oracle import problem_of


def windows_of(problem, value, allow_idle):
    incumbent = Incumbent(problem, allow_idle, Standing(np.arange(len(problem)), NEVER - 1, 0))
    return to_the_end(windows_at(incumbent, value))


def gaps_at(problem, value, allow_idle):
    windows = windows_of(problem, value, allow_idle)
    return windows and find_gaps(windows)


def between_pins(durations, lengths):
    """Free jobs and the pins that leave gaps of these lengths, and the value if all jobs fit."""
    end, time = sum(lengths) + len(lengths) - 1, -1
    times = [time := time + 1 + length for length in lengths[:-1]]
    return problem_of([(0, p, 0) for p in durations] + [(t, 1, end - t - 1) for t in times]), end
