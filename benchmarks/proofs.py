"""Time to proof and early schedules, beside CP-SAT and PyJobShop."""

import math
from dataclasses import dataclass
from statistics import geometric_mean, median

from .child_process import in_child_process
from .config import Config
from .instances import Case, from_folder, from_seeds
from .plots import plot_gaps
from .report import Finding, markdown
from .solvers import Answer, by_cp_sat, by_noidle, by_pyjobshop

SECONDS = 10
PYJOBSHOP_MAX_JOBS = 1000
"""Its no-idle model has a variable for each pair of jobs; past this it is not even built."""

_NOT_RUN = Answer(None, 0, 0)


@dataclass(frozen=True)
class Comparison:
    case: Case
    exact: Answer
    early: Answer
    near: Answer
    cp_sat: Answer
    pyjobshop: Answer


def _rank(answer: Answer) -> tuple[bool, float, float]:
    value = math.inf if answer.value is None else answer.value
    return not answer.proven, value, answer.seconds if answer.proven else -answer.bound


def _compare(case: Case, rivals: bool) -> Comparison:
    problem = case.problem
    exact = by_noidle(problem, SECONDS)
    if exact.seconds < 1:
        repeats = [by_noidle(problem, SECONDS) for _ in range(5)]
        exact = sorted(repeats, key=lambda answer: answer.seconds)[2]
    models, pyjobshop = [_NOT_RUN], _NOT_RUN
    if rivals:
        models = [
            in_child_process(by_cp_sat, problem, SECONDS, relative) for relative in (False, True)
        ]
        if len(problem) < PYJOBSHOP_MAX_JOBS:
            pyjobshop = in_child_process(by_pyjobshop, problem, SECONDS)
    cp_sat = min(models, key=_rank)
    early, near = by_noidle(problem, 1), by_noidle(problem, SECONDS, epsilon=0.001)

    answers = [exact, early, near, *models, pyjobshop]
    values = [value for value in (case.known, *(a.value for a in answers)) if value is not None]
    bounds = [*(answer.bound for answer in answers), case.known if case.proven else 0]
    assert max(bounds) <= min(values), f"{case.name}: a bound is above a schedule"
    return Comparison(case, exact, early, near, cp_sat, pyjobshop)


def _cell(answer: Answer) -> str:
    if answer.proven:
        return f"{answer.seconds * 1000:,.2f} ms"
    return "none" if answer.value is None else f"{answer.bound}..{answer.value}"


def measure(config: Config) -> list[Finding]:
    cases = from_folder(config.folder) if config.folder else from_seeds(config.seed)
    cases = config.size(cases, smoke=sorted(cases, key=lambda case: len(case.problem))[:2])
    solvers = ["noidle", "CP-SAT", "PyJobShop"] if config.rivals else ["noidle"]
    print(markdown(["Instance", "Jobs", "Best", *solvers], []))
    rows = []
    for case in cases:
        row = _compare(case, config.rivals)
        cells = " | ".join(map(_cell, [row.exact, row.cp_sat, row.pyjobshop][: len(solvers)]))
        print(f"| {case.name} | {len(case.problem)} | {row.exact.value} | {cells} |", flush=True)
        rows.append(row)
    if not config.rivals:
        return [_proven(rows), _guaranteed(rows)]
    hardest = sorted(rows, key=lambda row: row.exact.seconds)[-4:]
    traces = [(row.case.name, row.exact.trace, row.cp_sat.trace) for row in hardest]
    plot_gaps(traces, config.output)
    cp_sat = sum(row.cp_sat.proven for row in rows)
    pyjobshop = sum(row.pyjobshop.proven for row in rows)
    rivals = f" (CP-SAT {cp_sat}, PyJobShop {pyjobshop})"
    return [_proven(rows, rivals), *_against_cp_sat(rows), _guaranteed(rows)]


def _proven(rows: list[Comparison], rivals: str = "") -> Finding:
    n, ours = len(rows), sum(row.exact.proven for row in rows)
    times = [row.exact.seconds * 1000 for row in rows]
    return Finding(
        "Proven optimal in 10 s on one core",
        "45 in 48",
        f"{ours} of {n}, median {median(times):.1f} ms, slowest {max(times):,.0f} ms{rivals}",
        48 * ours >= 45 * n,
    )


def _guaranteed(rows: list[Comparison]) -> Finding:
    n, near = len(rows), sum(1000 * row.near.value <= 1001 * row.near.bound for row in rows)
    return Finding("ε = 0.001 guaranteed in 10 s", "all", f"{near} of {n}", near == n)


def _against_cp_sat(rows: list[Comparison]) -> list[Finding]:
    ratios = [row.cp_sat.seconds / row.exact.seconds for row in rows if row.cp_sat.proven] or [1]
    worse = sum(row.early.value > _rank(row.cp_sat)[1] for row in rows)
    better = sum(row.early.value < _rank(row.cp_sat)[1] for row in rows)
    return [
        Finding(
            "Time to proof where CP-SAT also finishes",
            "100 times less, slower on none",
            f"{geometric_mean(ratios):,.0f} times less (geometric mean), least {min(ratios):.1f}",
            geometric_mean(ratios) >= 100 and min(ratios) >= 1,
        ),
        Finding(
            "Best schedule after 1 s, against CP-SAT's after 10 s",
            "never worse",
            f"worse on {worse}, better on {better}",
            worse == 0,
        ),
    ]
