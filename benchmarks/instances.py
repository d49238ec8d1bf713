"""The instances to measure on: a folder of `n / r p q` files, or the same families from seeds."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import noidle
from noidle.generate import generate
from noidle.solver.problem import Problem


@dataclass(frozen=True)
class Case:
    """`known` is the value of some schedule, and the optimum if `proven`."""

    name: str
    problem: Problem
    known: int | None = None
    proven: bool = False


def table_of(problem: Problem) -> np.ndarray:
    """The rows of release, duration and tail, as `noidle.read` takes them."""
    return np.column_stack([problem.release, problem.duration, problem.tail])


def from_folder(folder: Path) -> list[Case]:
    """Every .txt file below the folder, with its row of `expected.csv` if there is one."""
    expected = {}
    if (folder / "expected.csv").exists():
        with (folder / "expected.csv").open() as table:
            expected = {row["file"]: row for row in csv.DictReader(table)}
    cases = []
    for path in sorted(folder.rglob("*.txt")):
        row = expected.get(path.relative_to(folder).as_posix())
        known = (int(row["no_idle_best"]), row["proven"] == "yes") if row else (None, False)
        cases.append(Case(path.stem, noidle.read(path).problem, *known))
    return cases


def from_seeds(seed: int) -> list[Case]:
    """48 instances, of the families and sizes in the published table."""
    pinned = [(12, 3), (15, 4), (18, 5), (21, 6), (24, 7), (30, 9), (40, 3), (60, 19)]
    shapes = [
        *(("random", n, None, k) for n in (10, 20, 50, 200, 500) for k in (12, 18, 22, 25)),
        *(("random", n, None, k) for n in (1000, 10_000) for k in (18, 25)),
        *(("windows", n, None, None) for n in (30, 50, 100, 200, 500) for _ in range(2)),
        *(("appointments", n, pins, None) for n, pins in [*pinned, *pinned[3:6], (45, 14)]),
        *(("twins", n, pins, None) for n, pins in [(24, 5), (48, 9)]),
    ]
    return [
        Case(
            f"{family}-{jobs}-seed{number}",
            generate(family, jobs, pins=pins, spread=spread, seed=number),
        )
        for number, (family, jobs, pins, spread) in enumerate(shapes, 100 * seed)
    ]
