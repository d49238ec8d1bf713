"""Seeded families of benchmark instances, and writing one to a file."""

import random
from collections.abc import Callable
from itertools import accumulate

import numpy as np

from .errors import InputError
from .solver.problem import MAX_HORIZON, Problem

Rows = list[tuple[int, int, int]]


def _random(chance: random.Random, jobs: int, pins: int, spread: int | None) -> Rows:
    """The literature's generator: durations to 50, releases and tails to jobs × spread (18)."""
    top = jobs * (spread or 18)
    draw = chance.randint
    return [(draw(1, top), draw(1, 50), draw(1, top)) for _ in range(jobs)]


def _windows(chance: random.Random, jobs: int, pins: int, spread: int | None) -> Rows:
    """A hidden order, in which a quarter of the jobs have tight windows and the rest wide ones."""
    durations = [chance.randint(1, spread or 1000) for _ in range(jobs)]
    total = sum(durations)
    mean = total // jobs
    rows = []
    for duration, end in zip(durations, accumulate(durations), strict=True):
        tight = chance.random() < 0.25
        reach = mean // 5 if tight else total * 3 // 10
        # A tight window is set off from the job's hidden place, so that order alone is no answer.
        end += chance.randint(-mean, mean) if tight else 0
        release, tail = (t - chance.randint(0, reach) for t in (end - duration, total - end))
        rows.append((max(0, release), duration, max(0, tail)))
    chance.shuffle(rows)
    return rows


def _appointments(chance: random.Random, jobs: int, pins: int, spread: int | None) -> Rows:
    """Free batches of spread (250) to twice that, around unit jobs pinned at even intervals."""
    shortest = spread or 250
    return _pinned([chance.randint(shortest, 2 * shortest) for _ in range(jobs)], pins)


def _twins(chance: random.Random, jobs: int, pins: int, spread: int | None) -> Rows:
    """Appointments with only five sizes of batch."""
    shortest = spread or 250
    sizes = [chance.randint(shortest, 2 * shortest) for _ in range(5)]
    return _pinned([chance.choice(sizes) for _ in range(jobs)], pins)


def _orders(chance: random.Random, jobs: int, pins: int, spread: int | None) -> Rows:
    """Appointments in which each batch has a release and a tail, of up to a third of the work."""
    rows = _appointments(chance, jobs, pins, spread)
    third = sum(duration for _, duration, _ in rows) // 3
    for job in range(jobs):
        release, tail = (max(0, chance.randint(-third, third)) for _ in range(2))
        rows[job] = (release, rows[job][1], tail)
    return rows


def _pinned(durations: list[int], pins: int) -> Rows:
    total = sum(durations) + pins
    times = [total * k // (pins + 1) for k in range(1, pins + 1)]
    return [(0, duration, 0) for duration in durations] + [(t, 1, total - t) for t in times]


FAMILIES: dict[str, Callable[[random.Random, int, int, int | None], Rows]] = {
    "random": _random,
    "windows": _windows,
    "appointments": _appointments,
    "twins": _twins,
    "orders": _orders,
}


def generate(
    family: str, jobs: int, *, seed: int = 0, pins: int | None = None, spread: int | None = None
) -> Problem:
    """An instance of a family. Pins come on top of `jobs`; by default a gap takes three jobs."""
    if family not in FAMILIES:
        known = ", ".join(FAMILIES)
        raise InputError(f"family must be one of {known}, not {family!r}", field="family")
    for name, value, least in (("jobs", jobs, 1), ("pins", pins, 0), ("spread", spread, 1)):
        if value is not None and value < least:
            raise InputError(f"{name} must be {least} or more, not {value}", field=name)
    if spread is not None and 8 * jobs * spread > MAX_HORIZON:
        raise InputError(f"spread is too large for {jobs} jobs", field="spread")
    pins = max(1, jobs // 3 - 1) if pins is None else pins
    rows = FAMILIES[family](random.Random(seed), jobs, pins, spread)
    return Problem(*np.array(rows, np.int64).T)


def written_problem(problem: Problem, kind: str) -> str:
    """As CSV, as JSON, or else as RPQ text."""
    if kind in ("xlsx", "xls", "ods"):
        raise InputError("an instance is written as RPQ text, .csv or .json, not as a workbook")
    head, line, between, foot = {
        "csv": ("release,duration,tail\n", "%d,%d,%d", "\n", "\n"),
        "json": ('{"jobs": [\n', '{"release": %d, "duration": %d, "tail": %d}', ",\n", "\n]}\n"),
    }.get(kind, (f"{len(problem)}\n", "%d %d %d", "\n", "\n"))
    jobs = zip(
        problem.release.tolist(), problem.duration.tolist(), problem.tail.tolist(), strict=True
    )
    return head + between.join(line % job for job in jobs) + foot
