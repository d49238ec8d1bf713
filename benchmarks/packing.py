"""Packing jobs into gaps and shifts, beside best fit, CP-SAT and arc-flow on HiGHS."""

import time
from statistics import geometric_mean, median
from typing import NamedTuple

import noidle
from noidle.generate import generate

from .child_process import in_child_process
from .config import Config
from .packing_instances import Bins, bin_cases, planted_plan
from .packing_rivals import by_arc_flow, by_best_fit, by_counting
from .plant_solvers import Attempt, by_noidle, solved
from .report import Finding, markdown, print_row
from .solvers import Answer
from .solvers import by_noidle as by_noidle_on_problem

HARD_KINDS = {
    "appointments 36 --pins 4 --spread 1000000000": (36, 4, 10**9),
    "appointments 50 --pins 19": (50, 19, None),
    "appointments 900": (900, None, None),
}
_NOT_RUN = Answer(None, 0, 0)


class Comparison(NamedTuple):
    """`plan` and `no_plan` are the seconds with the least shifts and with one fewer, or None."""

    pins: Attempt
    early: Attempt
    windows: Attempt
    plan: float | None
    no_plan: float | None
    best_fit: Answer
    cp_sat: Answer
    arc_flow: Answer


def _compare(case: Bins, config: Config) -> Comparison:
    seconds, optimum = config.size(10, smoke=0.5), case.end(case.least)
    pins, early = (by_noidle(case.as_pins(), limit) for limit in (seconds, 0.1))
    with_windows, planted_value = case.with_windows(config.seed)
    windows = by_noidle(with_windows, seconds)
    assert max(pins.bound, early.bound) <= optimum, f"{case.name}: a bound is above a schedule"
    assert windows.bound <= planted_value, f"{case.name}: a bound is above a schedule"
    result, took = solved(case.as_shifts(case.least), time_limit=seconds)
    plan = None if result.objective is None else took
    rivals = [
        in_child_process(rival, case, seconds) if config.rivals else _NOT_RUN
        for rival in (by_counting, by_arc_flow)
    ]
    no_plan = _seconds_to_refute(case, seconds)
    return Comparison(pins, early, windows, plan, no_plan, by_best_fit(case), *rivals)


def _seconds_to_refute(case: Bins, seconds: float) -> float | None:
    """With one shift too few. The search for a conflict is part of the time."""
    body = case.as_shifts(case.least - 1)
    instance = noidle.read(body["jobs"], machine=body["machine"])
    began = time.perf_counter()
    result = noidle.solve(instance, time_limit=seconds)
    took = time.perf_counter() - began
    assert result.objective is None, f"{case.name}: a schedule beats the optimum"
    return took if result.stop_reason == "infeasible" and took <= seconds else None


def _cell(answer: Attempt | Answer) -> str:
    if answer.value is None:
        return "none"
    return _time(answer.seconds) if answer.proven else f"{answer.value - answer.bound} above"


def _time(seconds: float | None) -> str:
    return "no" if seconds is None else f"{seconds * 1000:,.1f} ms"


def bins(config: Config) -> list[Finding]:
    ours = ["As pins", "After 0.1 s", "With windows", "A plan", "No plan"]
    print(markdown(["Instance", "Items", *ours, "Best fit", "CP-SAT", "Arc-flow"], []))
    rows = []
    for case in bin_cases(config):
        rows.append(row := _compare(case, config))
        cells = *map(_cell, row[:3]), *map(_time, row[3:5]), *map(_cell, row[5:])
        print_row(case.name, len(case.sizes), *cells)

    n, both = len(rows), sum(None not in (row.plan, row.no_plan) for row in rows)
    rivals = [sum(row[k].proven for row in rows) for k in (5, 6, 7)]
    rivals.append(sum(any(answer.proven for answer in row[5:]) for row in rows))
    beside = " (best fit {}, CP-SAT {}, arc-flow {}, any {})".format(*rivals)
    shifts = f"{both} of {n}; a plan on {sum(row.plan is not None for row in rows)}"
    worse = sum(row.early.value > row.best_fit.value for row in rows)
    better = sum(row.early.value < row.best_fit.value for row in rows)
    early = f"worse on {worse}, better on {better}"
    findings = [
        _proven("Bins as pins", [row.pins for row in rows], 39, beside if config.rivals else ""),
        _proven("Bins with windows and unequal gaps", [row.windows for row in rows], 37),
        Finding("Bins as shifts, each way in 10 s", "37 in 41", shifts, 41 * both >= 37 * n),
        Finding("Best plan after 0.1 s, against best fit's", "never worse", early, worse == 0),
    ]
    if ratios := [row.arc_flow.seconds / row.pins.seconds for row in rows if row.arc_flow.proven]:
        ratio = geometric_mean(ratios)
        measured = f"{ratio:,.0f} times less (geometric mean), least {min(ratios):.1f}"
        what = "Time to proof where arc-flow also finishes"
        findings.append(Finding(what, "10 times less", measured, ratio >= 10))
    return findings


def _proven(what: str, attempts: list[Attempt], in_41: int, beside: str = "") -> Finding:
    times = [attempt.seconds for attempt in attempts if attempt.proven]
    measured = f"{len(times)} of {len(attempts)}, median {_time(median(times or [0]))}"
    measured += f", slowest {_time(max(times, default=0))}{beside}"
    met = 41 * len(times) >= in_41 * len(attempts)
    return Finding(f"{what}, proven in 10 s on one core", f"{in_41} in 41", measured, met)


def hard_kinds(config: Config) -> list[Finding]:
    """Seed 0 is the one that `noidle generate` gives by default."""
    findings = []
    for name, (jobs, pins, spread) in config.size(
        HARD_KINDS, smoke={"tiny": (9, 2, 10**9)}
    ).items():
        answers = [
            by_noidle_on_problem(
                generate("appointments", jobs, pins=pins, spread=spread, seed=s), 10
            )
            for s in range(config.seed, config.seed + config.size(5, smoke=1))
        ]
        measured = ", ".join(map(_cell, answers))
        findings.append(
            Finding(f"{name}, by seed", "the first proven", measured, answers[0].proven)
        )
    return findings


def planted(config: Config) -> list[Finding]:
    findings = []
    for jobs in config.size((300, 1000), smoke=(20,)):
        times = []
        for seed in range(config.seed, config.seed + 10):
            body, value = planted_plan(jobs, seed)
            attempt = by_noidle(body, 10)
            assert attempt.bound <= value, f"seed {seed}: a bound is above a schedule"
            times += [attempt.seconds] if attempt.value <= value else []
        measured = f"{len(times)} of 10, median {_time(median(times or [0]))}"
        measured += f", slowest {_time(max(times, default=0))}"
        what = f"The planted value reached in 10 s, {jobs:,} jobs"
        findings.append(Finding(what, "9 seeds of 10", measured, len(times) >= 9))
    return findings
