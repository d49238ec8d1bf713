"""Up to a million jobs: MSchrage against a sort, file to result, the tie-break and exports."""

import json
import tempfile
import timeit
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

import noidle
from noidle.generate import generate, generate_plant, written_plant
from noidle.solver.arrays import Jobs
from noidle.solver.paper.schrage import mschrage
from noidle.solver.problem import Problem

from .checker import checked_value
from .config import Config
from .instances import table_of
from .launcher import launch
from .plant_checker import Body, Worth
from .plant_solvers import by_command
from .report import Finding, markdown


def _from_file(problem: Problem, folder: Path) -> tuple[float, int]:
    """The seconds and the peak bytes of `noidle solve --json`, start-up and printing included."""
    source, answer = folder / "jobs.txt", folder / "result.json"
    np.savetxt(source, table_of(problem), fmt="%d", header=str(len(problem)), comments="")
    seconds, peak = launch("noidle", ["solve", source, "--epsilon", "0.01", "--json"], answer)
    result = json.loads(answer.read_bytes())
    starts = {int(job["id"]): job["start"] for job in result["schedule"]}
    assert checked_value(problem, [starts[k] for k in sorted(starts)]) == result["objective"]
    assert result["gap"] <= 0.01
    return seconds, peak


def measure(config: Config) -> list[Finding]:
    count = config.size(1_000_000, smoke=1000)
    small, large = generate("random", count // 10), generate("random", count)
    rule = min(timeit.repeat(lambda: mschrage(Jobs.of(large), False), number=1, repeat=5))
    sort = min(timeit.repeat(lambda: large.release.argsort(kind="stable"), number=1, repeat=5))
    with tempfile.TemporaryDirectory() as folder:
        (short, _), (long, peak) = (_from_file(jobs, Path(folder)) for jobs in (small, large))
    return [
        Finding(
            f"MSchrage on {count:,} jobs, against a stable argsort",
            "5 times at most",
            f"{rule / sort:.1f} times ({rule * 1000:.0f} ms)",
            rule <= 5 * sort,
        ),
        Finding(
            f"{count // 10:,} to {count:,} jobs at ε = 0.01, file to result",
            "13 times at most, under 1 GB",
            f"{long / short:.1f} times ({short:.1f} s to {long:.1f} s), {peak / 1e6:.0f} MB",
            long <= 13 * short and peak < 1e9,
        ),
    ]


def _week_from_file(body: Body, source: Path, flags: list[str]) -> tuple[float, Worth]:
    seconds, _, result, worth = by_command(body, source, flags)
    assert worth == (result["objective"], result["explanation"]["late_jobs"])
    return seconds, worth


def tie_break(config: Config) -> list[Finding]:
    """The two commands take turns, so that a drift in the host's speed falls on both."""
    print(markdown(["Jobs", "No tie-break", "Default", "Ratio", "Late without", "Late with"], []))
    counts, ratios = config.size([1000, 10_000, 100_000, 1_000_000], smoke=[100]), []
    for count in counts:
        body = generate_plant("week", count, seed=config.seed)
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder) / "week.csv"
            source.write_text(written_plant(body, "csv"))
            rounds = [
                [_week_from_file(body, source, flags) for flags in (["--tie-break", "none"], [])]
                for _ in range(config.size(3 if count < 1_000_000 else 1, smoke=1))
            ]
        plain, default = (median(s for s, _ in runs) for runs in zip(*rounds, strict=True))
        (_, before), (_, after) = rounds[0]
        assert after.objective <= before.objective
        ratios.append(default / plain)
        print(
            f"| {count:,} | {plain:.2f} s | {default:.2f} s | {ratios[-1]:.2f} "
            f"| {before.late_jobs:,} | {after.late_jobs:,} |",
            flush=True,
        )
    what = f"The tie-break on {counts[0]:,} to {counts[-1]:,} jobs, file to result"
    measured = f"{min(ratios):.2f} to {max(ratios):.2f} times"
    return [Finding(what, "twice the time at most", measured, max(ratios) <= 2)]


def export(config: Config) -> list[Finding]:
    """The median of three, so that work which a result does once counts for neither format."""
    count = config.size(100_000, smoke=100)
    result = noidle.solve(generate_plant("week", count, seed=config.seed)["jobs"], tie_break="none")
    xlsx, csv = (
        median(timeit.repeat(partial(result.export, kind), number=1, repeat=3))
        for kind in ("xlsx", "csv")
    )
    measured = f"xlsx {xlsx:.2f} s, CSV {csv:.2f} s"
    return [Finding(f"An export of {count:,} jobs", "none", measured, True)]
