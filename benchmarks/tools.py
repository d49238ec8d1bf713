"""Where each tool of the opening wins: an instance on which the others do worse without it.

Effort is counted, so the figures are the same on any machine. A tool is left out of the few
instances on which it did most for the final schedule or bound.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import noidle
from noidle.generate import generate
from noidle.options import Options
from noidle.solver.incumbent import Incumbent
from noidle.solver.opening import first_standing
from noidle.solver.portfolio import all_tools, portfolio
from noidle.solver.problem import NEVER, Problem

from .config import Config
from .instances import from_folder, from_seeds
from .packing import HARD_KINDS
from .packing_instances import bin_cases
from .plant_checker import Body
from .plant_instances import changeover_cases, plant_cases
from .report import Finding, markdown, print_row

_EFFORT, _TRIALS, _LEAST_GAIN = 700_000_000, 4, 1.2


class Case(NamedTuple):
    name: str
    problem: Problem
    allow_idle: bool = False


class Outcome(NamedTuple):
    """`last` has the tools that found the final schedule and the final bound."""

    gap: int
    effort: int
    tools: list[str]
    last: set[str]

    def __str__(self) -> str:
        if self.gap:
            return "no schedule" if self.gap == NEVER else f"a gap of {self.gap:,}"
        return f"proven in {self.effort / 1e6:,.1f} ms"


def _from_body(name: str, body: Body) -> Case:
    problem = noidle.read(body["jobs"], machine=body.get("machine")).problem
    return Case(name, problem, body.get("allow_idle", False))


def _cases(config: Config) -> Iterator[Case]:
    for case in from_folder(config.folder) if config.folder else from_seeds(config.seed):
        yield Case(case.name, case.problem)
    for name, (jobs, pins, spread) in HARD_KINDS.items():
        yield Case(name, generate("appointments", jobs, pins=pins, spread=spread))
    for bins in bin_cases(config):
        yield _from_body(f"{bins.name} as pins", bins.as_pins())
        yield _from_body(f"{bins.name} as shifts", bins.as_shifts(bins.least))
    for plant in [*plant_cases(config), *changeover_cases(config)]:
        yield _from_body(plant.name, plant.body)


def _run(case: Case, without: str = "") -> Outcome:
    standing = first_standing(case.problem, Options(allow_idle=case.allow_idle))
    incumbent = Incumbent(case.problem, case.allow_idle, standing)
    shares = [share for share in all_tools(incumbent, seed=0) if share.name != without]
    known, last, spent = {"value": standing.value, "bound": standing.bound}, {}, 1
    for tool, spent, _ in portfolio(incumbent, shares):
        for figure, before in known.items():
            if getattr(incumbent, figure) != before:
                known[figure], last[figure] = getattr(incumbent, figure), tool
        if spent > _EFFORT:
            break
    gap = NEVER if incumbent.bound < incumbent.value == NEVER else incumbent.value - incumbent.bound
    return Outcome(gap, spent, [share.name for share in shares], set(last.values()))


def _gain(whole: Outcome, without: Outcome) -> float:
    """How many times larger the gap is without the tool, or else the effort."""
    if whole.gap:
        return without.gap / whole.gap
    return without.effort / whole.effort * (2 if without.gap else 1)


def measure(config: Config) -> list[Finding]:
    cases = config.size(_cases(config), smoke=[Case("tiny", generate("appointments", 9))])
    runs: dict[str, list[tuple[Case, Outcome]]] = defaultdict(list)
    for case in cases:
        whole = _run(case)
        for tool in whole.tools:
            runs[tool].append((case, whole))
    print(markdown(["Tool", "Instance", "With it", "Without it"], []))
    idle = []
    for tool, its_runs in runs.items():
        its_runs.sort(key=lambda run: (tool not in run[1].last, run[1].gap > 0, -run[1].effort))
        won = max(_TRIALS, sum(tool in whole.last and not whole.gap for _, whole in its_runs))
        chosen = its_runs[: won : won // _TRIALS]
        trials = [(case.name, whole, _run(case, tool)) for case, whole in chosen]
        name, whole, without = max(trials, key=lambda trial: _gain(*trial[1:]))
        print_row(tool, name, whole, without)
        idle += [tool] if _gain(whole, without) < _LEAST_GAIN else []
    measured = f"{len(runs) - len(idle)} of {len(runs)}" + "".join(f"; not {tool}" for tool in idle)
    return [Finding("Tools that gain a fifth or more somewhere", "all", measured, not idle)]
