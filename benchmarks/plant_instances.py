"""Instances with a plant's rules: a folder of request bodies, or such families from seeds."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path

from noidle.generate import generate_plant

from .config import Config
from .plant_checker import Body


@dataclass(frozen=True)
class PlantCase:
    """`best` is the objective of some schedule, and `bound` is proven."""

    name: str
    body: Body
    best: int | None = None
    bound: int | None = None


def plant_cases(config: Config) -> list[PlantCase]:
    return _from_folder(config.plants) if config.plants else _from_seeds(config.seed)


def _from_folder(folder: Path) -> list[PlantCase]:
    """The files that `expected.csv` lists, but for those with changeovers."""
    cases = []
    with (folder / "expected.csv").open() as table:
        for row in csv.DictReader(table):
            body = json.loads((folder / row["file"]).read_bytes())
            if not body.get("machine", {}).keys() & {"changeover", "changeovers"}:
                known = (int(row[name]) if row[name] else None for name in ("best", "bound"))
                cases.append(PlantCase(row["file"].removesuffix(".json"), body, *known))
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
