"""Seeded families of benchmark instances, and writing one to a file."""

import json
import random
from collections.abc import Callable, Container
from itertools import accumulate
from typing import Any

import numpy as np

from .errors import InputError
from .model.job import FIELDS
from .options import DEFAULT_LIMITS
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


def _week(chance: random.Random, jobs: int, spread: int | None) -> dict[str, Any]:
    """Orders of one to six hours in minutes, due sooner than the machine can finish them all."""
    return {"jobs": _dated_orders(chance, jobs, spread, 0.9)}


def _shifts(chance: random.Random, jobs: int, spread: int | None) -> dict[str, Any]:
    """The same on a machine that works 16 hours a day, from Monday to Friday."""
    orders = _dated_orders(chance, jobs, spread, 1.9)
    days = range(2 * sum(order["duration"] for order in orders) // 960 * 7 // 5 + 7)
    DEFAULT_LIMITS.check_closed(len(days) * 5 // 7 + 2)
    closed = [[d * 1440 + 960, (d + (3 if d % 7 == 4 else 1)) * 1440] for d in days if d % 7 < 5]
    return {"jobs": orders, "machine": {"closed": closed}}


def _chains(chance: random.Random, jobs: int, spread: int | None) -> dict[str, Any]:
    """A week with predecessors, hard deadlines and fixed starts, all kept by a hidden order."""
    orders, time = _dated_orders(chance, jobs, spread, 0.9), 0
    hidden = sorted(orders, key=lambda order: order["release"] + order["due"])
    fixed = {jobs * quarter // 4 for quarter in (1, 2, 3)}
    for place, order in enumerate(hidden):
        order["release"] = min(order["release"], time)
        if place in fixed:
            order |= {"fixed_start": time, "due": time + order["duration"]}
        time += order["duration"]
        if place and chance.random() < 0.3:
            order["after"] = [hidden[chance.randrange(max(0, place - 20), place)]["id"]]
        if place not in fixed and chance.random() < 0.08:
            order["hard_deadline"] = max(time, order["due"]) + 120
    return {"jobs": orders}


def _furnace(chance: random.Random, jobs: int, spread: int | None) -> dict[str, Any]:
    """Orders of three to eight alloys, with due dates that leave little time for changeovers."""
    body = {"jobs": _dated_orders(chance, jobs, spread, 1.1)}
    return with_alloys(body, min(3 + jobs // 15, 8), chance)


def with_alloys(body: dict[str, Any], count: int, chance: random.Random) -> dict[str, Any]:
    """Each job gets one of `count` alloys, up to 460, and the machine their changeovers.

    An alloy has its temperature. A change takes 15 minutes, and one more for every 6 degrees of
    heating or 2 degrees of cooling.
    """
    temperatures = chance.sample(range(700, 1160), count)
    degrees = {f"alloy-{number}": heat for number, heat in enumerate(temperatures, 1)}
    alloys = list(degrees)

    def minutes(rise: int) -> int:
        return 15 + (rise // 6 if rise > 0 else (1 - rise) // 2)

    changeovers = {
        old: {new: minutes(degrees[new] - degrees[old]) for new in alloys if new != old}
        for old in alloys
    }
    return body | {
        "jobs": [job | {"family": chance.choice(alloys)} for job in body["jobs"]],
        "machine": body.get("machine", {}) | {"family": alloys[0], "changeovers": changeovers},
    }


def _dated_orders(
    chance: random.Random, jobs: int, spread: int | None, stretch: float
) -> list[dict[str, Any]]:
    """Due dates reach to `stretch` times the total duration. Times are multiples of `spread`."""
    step = spread or 15
    durations = [step * chance.randint(-(-60 // step), max(1, 360 // step)) for _ in range(jobs)]
    span, orders = int(sum(durations) * stretch) // step, []
    for number, duration in enumerate(durations, 1):
        due = duration + step * chance.randint(span // 10, span)
        lead = step * chance.randint(span // 8, span // 2 + 1)
        orders.append(
            {
                "id": str(number),
                "release": max(0, due - duration - lead),
                "duration": duration,
                "due": due,
            }
        )
    return orders


PLANT_FAMILIES: dict[str, Callable[[random.Random, int, int | None], dict[str, Any]]] = {
    "week": _week,
    "shifts": _shifts,
    "chains": _chains,
    "furnace": _furnace,
}


def generate_plant(
    family: str, jobs: int, *, seed: int = 0, spread: int | None = None
) -> dict[str, Any]:
    """The body of a request, from a family with due dates and a plant's rules."""
    _check(family, PLANT_FAMILIES, jobs, None, spread)
    return PLANT_FAMILIES[family](random.Random(seed), jobs, spread)


def generate(
    family: str, jobs: int, *, seed: int = 0, pins: int | None = None, spread: int | None = None
) -> Problem:
    """An instance of a family. Pins come on top of `jobs`; by default a gap takes three jobs."""
    _check(family, FAMILIES, jobs, pins, spread)
    pins = max(1, jobs // 3 - 1) if pins is None else pins
    rows = FAMILIES[family](random.Random(seed), jobs, pins, spread)
    return Problem(*np.array(rows, np.int64).T)


def _check(
    family: str, among: Container[str], jobs: int, pins: int | None, spread: int | None
) -> None:
    if family not in among:
        known = ", ".join([*FAMILIES, *PLANT_FAMILIES])
        raise InputError(f"family must be one of {known}, not {family!r}", field="family")
    for name, value, least in (("jobs", jobs, 1), ("pins", pins, 0), ("spread", spread, 1)):
        if value is not None and value < least:
            raise InputError(f"{name} must be {least} or more, not {value}", field=name)
    if spread is not None and 8 * jobs * spread > MAX_HORIZON:
        raise InputError(f"spread is too large for {jobs} jobs", field="spread")


def written_plant(body: dict[str, Any], kind: str) -> str:
    """As CSV where that can hold it, or else as JSON."""
    if kind in ("xlsx", "xls", "ods") or (kind == "csv" and "machine" in body):
        raise InputError(
            "this family is written as .json, or as .csv if it has no closed time or changeovers"
        )
    if kind == "csv":
        names = [name for name in FIELDS if any(name in job for job in body["jobs"])]
        rows = ((job | {"after": " ".join(job.get("after", ()))}) for job in body["jobs"])
        lines = (",".join(str(row.get(name, "")) for name in names) for row in rows)
        return "\n".join([",".join(names), *lines, ""])
    machine = f', "machine": {json.dumps(body["machine"])}' if "machine" in body else ""
    return '{"jobs": [\n' + ",\n".join(map(json.dumps, body["jobs"])) + f"\n]{machine}}}\n"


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
