"""A million jobs: MSchrage against a sort, and the command line from file to result."""

import json
import os
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np

from noidle.generate import generate
from noidle.solver.arrays import Jobs
from noidle.solver.paper.schrage import mschrage
from noidle.solver.problem import Problem

from .checker import checked_value
from .config import Config
from .instances import table_of
from .report import Finding

# Memory is counted from the fork, so the command is started by a process that holds no instance.
_LAUNCHER = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
)


def _from_file(problem: Problem, folder: Path) -> tuple[float, int]:
    """The seconds and the peak bytes of `noidle solve --json`, start-up and printing included."""
    source, answer = folder / "jobs.txt", folder / "result.json"
    np.savetxt(source, table_of(problem), fmt="%d", header=str(len(problem)), comments="")
    solve = [sys.executable, "-m", "noidle", "solve", source, "--epsilon", "0.01", "--json"]
    with answer.open("wb") as output:
        began = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", _LAUNCHER, *map(os.fspath, solve)],
            stdout=output,
            stderr=subprocess.PIPE,
            check=True,
        )
        seconds = time.perf_counter() - began
    result = json.loads(answer.read_bytes())
    starts = {int(job["id"]): job["start"] for job in result["schedule"]}
    assert checked_value(problem, [starts[k] for k in sorted(starts)]) == result["objective"]
    assert result["gap"] <= 0.01
    return seconds, int(done.stderr.split()[-1]) * (1 if sys.platform == "darwin" else 1024)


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
