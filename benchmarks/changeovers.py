"""With changeovers: proofs, objectives and gaps beside CP-SAT and DIDPPy, and a large week."""

import random
import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from noidle.generate import generate_plant, with_alloys, written_plant
from noidle.service.settings import Settings

from .config import Config
from .didp_model import by_didp, suits_didp
from .plant_checker import Body
from .plant_instances import PlantCase, changeover_cases, sized
from .plant_solvers import Attempt, by_command, by_cp_sat, by_noidle, check_bounds, worse_and_better
from .report import Finding, markdown, print_row

_RIVALS = {"cp_sat": "CP-SAT", "didp": "DIDPPy"}


class Comparison(NamedTuple):
    """`rivals` lacks a solver that cannot take the case."""

    case: PlantCase
    exact: Attempt
    early: Attempt
    rivals: dict[str, Attempt]

    @property
    def best_rival(self) -> int | None:
        return min((a.value for a in self.rivals.values() if a.value is not None), default=None)

    @property
    def gap(self) -> float:
        """As a share of the total duration."""
        if self.exact.value is None:
            return float("inf")
        work = sum(job["duration"] for job in self.case.body["jobs"])
        return (self.exact.value - self.exact.bound) / max(work, 1)


def measure(config: Config) -> list[Finding]:
    if not config.rivals:
        print("The rivals are not run. Any figures of theirs are those of expected.csv.\n")
    header = ["Instance", "Jobs", "Best known", "noidle", "Gap", "noidle after 1 s"]
    print(markdown([*header, *_RIVALS.values()], []))
    rows = []
    for case in sized(changeover_cases(config), config):
        rows.append(row := _compare(case, config))
        gap = None if row.exact.proven else f"{row.gap:.1%}"
        cells = [case.name, len(case.body["jobs"]), case.best, row.exact, gap, row.early.value]
        cells += map(row.rivals.get, _RIVALS)
        print_row(*cells)
    note = "" if config.rivals else " as recorded"
    findings = [_proofs(rows, note), _speed(rows, note), *_objectives(rows, note), _gaps(rows)]
    return [*filter(None, findings), _large_week(config)]


def _compare(case: PlantCase, config: Config) -> Comparison:
    seconds = config.size(10, smoke=0.1)
    exact, early = by_noidle(case.body, seconds), by_noidle(case.body, seconds / 10)
    if config.rivals:
        rivals = {"cp_sat": by_cp_sat(case.body, seconds)}
        if suits_didp(case.body):
            rivals["didp"] = by_didp(case.body, seconds)
    else:
        rivals = {name: _recorded(case, name) for name in _RIVALS if case.recorded.get(name)}
    check_bounds(case, [exact, early, *rivals.values()])
    return Comparison(case, exact, early, rivals)


def _recorded(case: PlantCase, rival: str) -> Attempt:
    value = None if case.recorded[rival] == "none" else int(case.recorded[rival])
    seconds = case.recorded.get(f"{rival}_proof_s")
    return Attempt(value, value, float(seconds)) if seconds else Attempt(value, None, 0)


def _proofs(rows: list[Comparison], note: str) -> Finding:
    tours = [row for row in rows if row.case.name.startswith("tours")]
    proven, proven_tours = (sum(row.exact.proven for row in some) for some in (rows, tours))
    measured = f"{proven} of {len(rows)}, with {proven_tours} of {len(tours)} tours"
    for rival, name in _RIVALS.items():
        if attempts := [row.rivals[rival] for row in rows if rival in row.rivals]:
            measured += f"; {name}{note} {sum(a.proven for a in attempts)} of {len(attempts)}"
    met = 46 * proven >= 36 * len(rows) and 22 * proven_tours >= 20 * len(tours)
    what = "Changeovers, proven optimal in 10 s on one core"
    return Finding(what, "36 in 46, with 20 in 22 tours", measured, met)


def _speed(rows: list[Comparison], note: str) -> Finding | None:
    rivalled = [
        (row.exact, min(proofs))
        for row in rows
        if (proofs := [attempt.seconds for attempt in row.rivals.values() if attempt.proven])
    ]
    ratios = [theirs / ours.seconds for ours, theirs in rivalled if ours.proven]
    if not ratios:
        return None
    mean, missed = geometric_mean(ratios), len(rivalled) - len(ratios)
    what = f"Changeovers, time to proof against the faster rival{note}"
    measured = f"{mean:.1f} times less on {len(ratios)}; only a rival proves {missed}"
    return Finding(what, "10 times less, as a geometric mean", measured, mean >= 10)


def _objectives(rows: list[Comparison], note: str) -> list[Finding]:
    comparisons = {
        "after 10 s against the best known": [(r.exact.value, r.case.best) for r in rows],
        f"after 1 s against the rivals' after 10 s{note}": [
            (r.early.value, r.best_rival) for r in rows
        ],
    }
    findings = []
    for what, pairs in comparisons.items():
        if known := [(ours, theirs) for ours, theirs in pairs if theirs is not None]:
            worse, better = worse_and_better(known)
            measured = f"worse on {worse}, better on {better}, of {len(known)}"
            findings.append(
                Finding(f"Changeovers, the objective {what}", "never worse", measured, not worse)
            )
    return findings


def _gaps(rows: list[Comparison]) -> Finding:
    gaps = [row.gap for row in rows if not row.exact.proven]
    wide = sum(gap > 0.02 for gap in gaps)
    measured = f"{max(gaps, default=0):.1%} at most; above 2% on {wide} of {len(gaps)}"
    what = "Changeovers, the proven gap after 10 s on the rest"
    return Finding(what, "2% of the total duration", measured, not wide)


def _large_week(config: Config) -> Finding:
    """From a file, with start-up. A second, long search shows how far the memory grows."""
    count, chance = config.size(2000, smoke=100), random.Random(config.seed)
    body = with_alloys(generate_plant("furnace", count, seed=config.seed), 20, chance)
    seconds, peak, gap = _from_file(body, config.size(0.5, smoke=0.05))
    measured = f"{seconds:.1f} s with a gap of {gap:.1%}"
    if not config.smoke:
        _, peak, gap = _from_file(body, 10)
        measured += f"; {gap:.1%} after 10 s"
    budget, megabytes = Settings().worker_memory_mb, peak / 2**20
    return Finding(
        f"{count:,} jobs of 20 families, file to a checked plan and a bound",
        f"2 s, under {budget} MB",
        f"{measured}; peak {megabytes:.0f} MB",
        seconds <= 2 and megabytes <= budget,
    )


def _from_file(body: Body, time_limit: float) -> tuple[float, int, float]:
    """The seconds, the peak bytes and the gap of `noidle solve`."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "week.json"
        source.write_text(written_plant(body, "json"))
        flags = ["--epsilon", "0", "--time-limit", str(time_limit)]
        seconds, peak, result, _ = by_command(body, source, flags)
    return seconds, peak, result["gap"]
