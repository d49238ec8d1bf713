"""How many optima `noidle.check` verifies from the JSON result alone, and at what cost."""

import json
from statistics import median
from time import perf_counter

import noidle
from noidle.generate import generate

from .config import Config
from .instances import from_folder, from_seeds, table_of
from .report import Finding, markdown

_SHARE = 42 / 48


def measure(config: Config) -> list[Finding]:
    cases = from_folder(config.folder) if config.folder else from_seeds(config.seed)
    cases = cases[: config.size(len(cases), smoke=3)]
    rows, making, checking, sizes = [], [], [], []
    for case in cases:
        result = noidle.solve(table_of(case.problem), epsilon=0, time_limit=10)
        making.append(_seconds_to_make(result))
        text, began = result.export("json"), perf_counter()
        verdict = noidle.check(result.instance, text)
        checking.append(perf_counter() - began)
        assert verdict.valid, (case.name, verdict.faults)
        steps = size = None
        if verdict.optimal and result.certificate:
            steps, size = len(result.certificate["steps"]), len(json.dumps(result.certificate))
            sizes.append(size)
        times = (f"{1000 * seconds[-1]:.1f}" for seconds in (making, checking))
        rows.append((case.name, "yes" if verdict.optimal else "no", steps, size, *times))
    print(markdown(["Instance", "Verified", "Steps", "Bytes", "Making, ms", "Check, ms"], rows))

    jobs = config.size(1_000_000, smoke=1000)
    large = noidle.solve(table_of(generate("random", jobs, seed=config.seed)))
    seconds = _seconds_to_make(large)
    return [
        Finding(
            "Optima that `check` verifies",
            "42 of 48",
            f"{len(sizes)} of {len(cases)}",
            len(sizes) >= _SHARE * len(cases),
        ),
        Finding(
            "Size of a certificate",
            "under 1 MB",
            f"median {median(sizes or [0]):,.0f} bytes, at most {max(sizes, default=0):,}",
            max(sizes, default=0) < 10**6,
        ),
        _times("Making a certificate, or giving up", making),
        _times("Checking a result with its schedule", checking),
        Finding(
            f"Making a certificate for {jobs:,} jobs",
            "under 2 s",
            f"{seconds:.2f} s" if large.certificate else "none was found",
            large.certificate is not None and seconds < 2,
        ),
    ]


def _seconds_to_make(result: noidle.Result) -> float:
    began = perf_counter()
    _ = result.certificate
    return perf_counter() - began


def _times(what: str, seconds: list[float]) -> Finding:
    measured = f"median {1000 * median(seconds):.1f} ms, at most {1000 * max(seconds):,.0f} ms"
    return Finding(what, "under 2 s", measured, max(seconds) < 2)
