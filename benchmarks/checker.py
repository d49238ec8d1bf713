"""Checks a schedule with no help from any solver's code."""

from collections.abc import Sequence

from noidle.solver.problem import Problem


def checked_value(problem: Problem, starts: Sequence[int]) -> int:
    """The value of a schedule given as each job's start. Raises unless it is one block."""
    columns = (problem.duration.tolist(), problem.release.tolist(), problem.tail.tolist())
    jobs = sorted(zip(starts, *columns, strict=True))
    time = jobs[0][0]
    for start, duration, release, _ in jobs:
        if start != time or start < release:
            raise AssertionError(f"a job starts at {start}: free at {time}, released at {release}")
        time += duration
    return max(start + duration + tail for start, duration, _, tail in jobs)
