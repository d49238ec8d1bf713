"""`make bench`: every speed and memory target, measured in one run on an otherwise idle machine."""

import argparse
import os
import platform
from collections.abc import Callable
from pathlib import Path

from noidle.solver import steps

from . import (
    certificates,
    changeovers,
    packing,
    plants,
    proofs,
    rate,
    scaling,
    service,
    sharing,
    size,
    tools,
    year,
)
from .config import Config
from .report import Finding, summary

# A new part is one more line here. It takes its sizes from `Config.size`, for the sake of --smoke.
PARTS: dict[str, Callable[[Config], list[Finding]]] = {
    "proofs": proofs.measure,
    "certificates": certificates.measure,
    "size": size.measure,
    "export": size.export,
    "plants": plants.proofs,
    "changeovers": changeovers.measure,
    "bins": packing.bins,
    "hard-kinds": packing.hard_kinds,
    "planted": packing.planted,
    "tools": tools.measure,
    "late-jobs": plants.late_jobs,
    "tie-break": size.tie_break,
    "year": year.measure,
    "workers": scaling.real,
    "epsilon": scaling.by_epsilon,
    "simulation": scaling.simulated,
    "latency": service.latency,
    "rate": rate.measure,
    "sharing": sharing.measure,
    "memory": service.memory,
    "database": service.database,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="instances; generated if not given")
    parser.add_argument("--plants", type=Path, help="request bodies with expected.csv; likewise")
    parser.add_argument("--bins", type=Path, help="bin packing files with expected.csv; likewise")
    parser.add_argument("--seed", type=int, default=0, help="of the generated instances")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--output", type=Path, default=Path("build/bench"), help="for the plots")
    parser.add_argument("--no-rivals", action="store_true", help="run noidle alone")
    parser.add_argument("--smoke", action="store_true", help="tiny sizes: the figures mean nothing")
    given = parser.parse_args()
    if given.folder is not None and not any(given.folder.rglob("*.txt")):
        parser.error(f"no .txt instance below {given.folder}")
    for folder in (given.plants, given.bins):
        if folder is not None and not (folder / "expected.csv").exists():
            parser.error(f"no expected.csv in {folder}")
    folders = given.folder, given.plants, given.bins
    config = Config(*folders, given.seed, given.output, not given.no_rivals, given.smoke)

    config.output.mkdir(parents=True, exist_ok=True)
    steps.warm_up(print)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    findings = []
    for name in given.only:
        print(f"\n## {name}\n", flush=True)
        for finding in PARTS[name](config):
            print(f"{finding.what}: {finding.measured}", flush=True)
            findings.append(finding)
    print(f"\n## Summary\n\n{summary(findings)}")


if __name__ == "__main__":
    main()
