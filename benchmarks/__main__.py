"""`make bench`: every speed and memory target, measured in one run on an otherwise idle machine."""

import argparse
import os
import platform
from collections.abc import Callable
from pathlib import Path

from noidle.solver import steps

from . import instances, proofs, scaling, service, size
from .report import Finding, summary


def main() -> None:
    def cases() -> list[instances.Case]:
        if arguments.folder is None:
            return instances.from_seeds(arguments.seed)
        return instances.from_folder(arguments.folder) or parser.error(
            f"no .txt instance below {arguments.folder}"
        )

    parts: dict[str, Callable[[], list[Finding]]] = {
        "proofs": lambda: proofs.measure(cases(), arguments.output),
        "size": size.measure,
        "workers": scaling.real,
        "simulation": lambda: scaling.simulated(arguments.output),
        "latency": service.latency,
        "memory": service.memory,
        "database": service.database,
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="instances; generated if not given")
    parser.add_argument("--seed", type=int, default=0, help="of the generated instances")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--output", type=Path, default=Path("build/bench"), help="for the plots")
    arguments = parser.parse_args()

    arguments.output.mkdir(parents=True, exist_ok=True)
    steps.warm_up(print)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    findings = []
    for name in arguments.only:
        print(f"\n## {name}\n", flush=True)
        for finding in parts[name]():
            print(f"{finding.what}: {finding.measured}", flush=True)
            findings.append(finding)
    print(f"\n## Summary\n\n{summary(findings)}")


if __name__ == "__main__":
    main()
