"""Instances with a plant's rules: a folder of request bodies, or such families from seeds."""

import csv
import json
import math
import random
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from noidle.generate import generate_plant, with_alloys

from .config import Config
from .plant_checker import Body, has_changeovers


@dataclass(frozen=True)
class PlantCase:
    """`best` is the objective of some schedule, and `bound` is proven.

    `recorded` is the case's row of `expected.csv`, which may say what other solvers reached.
    """

    name: str
    body: Body
    best: int | None = None
    bound: int | None = None
    recorded: Mapping[str, str] = field(default_factory=dict)


def plant_cases(config: Config) -> list[PlantCase]:
    """Those without changeovers."""
    return _from_folder(config.plants, False) if config.plants else _from_seeds(config.seed)


def changeover_cases(config: Config) -> list[PlantCase]:
    if config.plants:
        return _from_folder(config.plants, True)
    return _changeovers_from_seeds(config.seed)


def sized(cases: list[PlantCase], config: Config) -> list[PlantCase]:
    """For a smoke run, only the smallest case of each mix of rules."""

    def rules(body: Body) -> frozenset[str]:
        stated = (name for name, value in body.get("machine", {}).items() if value)
        idle = ["allow_idle"] if body.get("allow_idle") else []
        return frozenset([*stated, *idle, *(name for job in body["jobs"] for name in job)])

    largest_first = sorted(cases, key=lambda case: -len(case.body["jobs"]))
    return config.size(cases, smoke=list({rules(c.body): c for c in largest_first}.values()))


def _from_folder(folder: Path, changeovers: bool) -> list[PlantCase]:
    """The files that `expected.csv` lists: those with changeovers, or those without."""
    cases = []
    with (folder / "expected.csv").open() as table:
        for row in csv.DictReader(table):
            body = json.loads((folder / row["file"]).read_bytes())
            if has_changeovers(body) == changeovers:
                known = (int(row[name]) if row[name] else None for name in ("best", "bound"))
                cases.append(PlantCase(row["file"].removesuffix(".json"), body, *known, row))
    return cases


def _from_seeds(seed: int) -> list[PlantCase]:
    """27 instances, of the families and sizes in the published table."""
    shifts = [(True, False), (False, True), (False, False)]
    shapes = [
        *(("week", n, False, False) for n in (20, 40, 80) for _ in range(4)),
        *(("shifts", n, resume, idle) for n in (30, 60, 200) for resume, idle in shifts),
        *(("chains", n, False, idle) for n in (30, 100, 400) for idle in (True, False)),
    ]
    cases = []
    for number, (family, jobs, resume, idle) in enumerate(shapes, 100 * seed):
        body = generate_plant(family, jobs, seed=number) | {"allow_idle": idle}
        if resume:
            body["machine"]["resume"] = True
        name = f"{family}-{jobs}{'-resume' if resume else ''}{'-idle' if idle else ''}-seed{number}"
        cases.append(PlantCase(name, body))
    return cases


def _changeovers_from_seeds(seed: int) -> list[PlantCase]:
    """46 instances, of the families and sizes in the published table."""
    both = (True, False)
    shapes = [
        *(("furnace", n, idle) for n in (20, 30, 40, 60, 100, 200) for idle in both),
        *(("matrix", n, idle) for n in (20, 40, 70) for idle in both),
        *(("shop", n, resume) for n in (20, 40, 80) for resume in both),
        *(
            ("tours", n, wide)
            for n in (20, 20, 30, 30, 40, 40, 50, 60, 100, 150, 200)
            for wide in both
        ),
    ]
    makers = {"furnace": _furnace, "matrix": _matrix, "shop": _shop, "tours": _tour}
    variants = {"furnace": "-idle", "matrix": "-idle", "shop": "-resume", "tours": "-wide"}
    return [
        PlantCase(
            f"{family}-{jobs}{variants[family] if variant else ''}-seed{number}",
            makers[family](jobs, variant, number),
        )
        for number, (family, jobs, variant) in enumerate(shapes, 100 * seed)
    ]


def _furnace(jobs: int, idle: bool, seed: int) -> Body:
    return generate_plant("furnace", jobs, seed=seed) | {"allow_idle": idle}


def _matrix(jobs: int, idle: bool, seed: int) -> Body:
    """A family for each job, with random times that keep no triangle inequality."""
    orders, chance = generate_plant("week", jobs, seed=seed)["jobs"], random.Random(seed)
    ids = [order["id"] for order in orders]
    times = {old: {new: chance.randint(1, 200) for new in ids if new != old} for old in ids}
    return {
        "jobs": [order | {"family": order["id"]} for order in orders],
        "machine": {"changeovers": times},
        "allow_idle": idle,
    }


def _shop(jobs: int, resume: bool, seed: int) -> Body:
    """Five alloys in shifts. A fifth of the jobs follow one that is due earlier."""
    chance = random.Random(seed)
    body = with_alloys(generate_plant("shifts", jobs, seed=seed), 5, chance)
    by_due = sorted(body["jobs"], key=lambda job: job["due"])
    for place, job in enumerate(by_due):
        if place and chance.random() < 0.2:
            job["after"] = [chance.choice(by_due[:place])["id"]]
    body["machine"]["resume"] = resume
    return body


def _tour(jobs: int, wide: bool, seed: int) -> Body:
    """Points in a square, with time windows around a hidden tour. Travel is the changeover."""
    chance, width = random.Random(seed), 400 if wide else 100
    points = {str(k): (chance.randint(0, 50), chance.randint(0, 50)) for k in range(jobs + 1)}
    travel = {
        a: {b: round(math.dist(points[a], points[b])) for b in points if b not in (a, "0")}
        for a in points
    }
    visits, time = [], 0
    for k in range(1, jobs + 1):
        time += travel[str(k - 1)][str(k)]
        release, duration = max(0, time - chance.randint(0, width)), chance.randint(1, 10)
        time += duration
        window = {"release": release, "hard_deadline": time + chance.randint(0, width)}
        visits.append({"id": str(k), "family": str(k), "duration": duration, **window})
    chance.shuffle(visits)
    return {"jobs": visits, "machine": {"family": "0", "changeovers": travel}, "allow_idle": True}
