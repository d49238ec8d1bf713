"""Where each tool of the opening wins: an instance on which the others do worse without it.

Effort is counted, so the figures are the same on any machine. A tool is left out of one instance
after another until one shows a clear gain, beginning with those on which it did something last.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import noidle
from noidle.generate import generate, generate_plant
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

_EFFORT, _MOST_TRIALS = 700_000_000, 40
_FIRST_EFFORT = 1_000_000
"""What any run costs before its first tool, so that no tiny saving counts as a gain."""
_LEAST_GAIN, _CLEAR_GAIN = 1.15, 2


class Case(NamedTuple):
    name: str
    problem: Problem
    allow_idle: bool = False


class Outcome(NamedTuple):
    """Each of the `tools` counts 2 if it gave the final schedule or bound, and 1 for an earlier."""

    gap: int
    effort: int
    tools: dict[str, int]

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
    for bins in bin_cases(config)[::2]:
        yield _from_body(f"{bins.name} as pins", bins.as_pins())
    for plant in [*plant_cases(config), *changeover_cases(config)]:
        yield _from_body(plant.name, plant.body)
    for family, jobs in product(("shifts", "chains", "furnace"), (500, 5000)):
        yield _from_body(f"{family} {jobs}", generate_plant(family, jobs, seed=config.seed))
    for family, seed in product(("windows", "orders"), range(10)):
        yield Case(f"{family} 100 --seed {seed}", generate(family, 100, seed=seed, pins=9))


def _run(case: Case, without: str = "") -> Outcome:
    standing = first_standing(case.problem, Options(allow_idle=case.allow_idle))
    incumbent = Incumbent(case.problem, case.allow_idle, standing)
    shares = [share for share in all_tools(incumbent, seed=0) if share.name != without]
    known, last, spent = {"value": standing.value, "bound": standing.bound}, {}, 0
    tools = dict.fromkeys((share.name for share in shares), 0)
    for tool, spent, _ in portfolio(incumbent, shares):
        for figure, before in known.items():
            if getattr(incumbent, figure) != before:
                known[figure], last[figure], tools[tool] = getattr(incumbent, figure), tool, 1
        if spent > _EFFORT:
            break
    gap = NEVER if incumbent.bound < incumbent.value == NEVER else incumbent.value - incumbent.bound
    return Outcome(gap, _FIRST_EFFORT + spent, tools | dict.fromkeys(last.values(), 2))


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
        its_runs.sort(key=lambda run: (-run[1].tools[tool], run[1].effort))
        trials = []
        for case, whole in its_runs[:_MOST_TRIALS]:
            trials.append((case.name, whole, without := _run(case, tool)))
            if _gain(whole, without) >= _CLEAR_GAIN and without.effort > 10 * _FIRST_EFFORT:
                break
        name, whole, without = max(trials, key=lambda trial: _gain(*trial[1:]))
        print_row(tool, name, whole, without)
        idle += [tool] if _gain(whole, without) < _LEAST_GAIN else []
    measured = f"{len(runs) - len(idle)} of {len(runs)}" + "".join(f"; not {tool}" for tool in idle)
    return [Finding("Tools that gain 15% or more somewhere", "all", measured, not idle)]
