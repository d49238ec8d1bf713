"""Under a plant's rules: time to proof, early schedules and late jobs, beside CP-SAT."""

import time
from statistics import median
from typing import Any, NamedTuple

import noidle
from noidle.options import Options
from noidle.results.schedule import Schedule
from noidle.solver import steps

from .config import Config
from .plant_checker import Body, Times, checked_worth
from .plant_instances import PlantCase, plant_cases
from .plant_model import PlantModel
from .report import Finding, markdown


class Attempt(NamedTuple):
    """What a solver minimised, as the checker counts it. `value` is None without a schedule."""

    value: int | None
    bound: int | None
    seconds: float

    @property
    def proven(self) -> bool:
        return self.value is not None and self.value == self.bound

    def __str__(self) -> str:
        if self.proven:
            return f"{self.value} in {self.seconds * 1000:,.1f} ms"
        bound = "" if self.bound is None else f"{self.bound}.."
        return "none" if self.value is None else f"{bound}{self.value}"


class Comparison(NamedTuple):
    """`best` is the file's, or else CP-SAT's."""

    exact: Attempt
    early: Attempt
    cp_sat: Attempt
    best: int | None


_NOT_RUN = Attempt(None, None, 0)


def _read(body: Body) -> noidle.Instance:
    return noidle.read(body["jobs"], machine=body.get("machine"))


def _times(schedule: Schedule) -> Times:
    return {job.id: (job.start, job.end) for job in schedule}


def _solved(body: Body, **options: Any) -> tuple[noidle.Result, float]:
    """The public call, from an instance in memory to a result, which is then checked."""
    instance = _read(body)
    began = time.perf_counter()
    result = noidle.solve(instance, allow_idle=body.get("allow_idle", False), **options)
    took = time.perf_counter() - began
    assert result.stop_reason != "infeasible"
    if result.objective is not None:
        assert checked_worth(body, _times(result.schedule)).objective == result.objective
    return result, took


def _by_noidle(body: Body, seconds: float) -> Attempt:
    """With no tie-break, which comes after the proof and which CP-SAT is not asked for."""
    result, took = _solved(body, epsilon=0, time_limit=seconds, tie_break="none")
    return Attempt(result.objective, result.lower_bound, took)


def _by_cp_sat(body: Body, seconds: float) -> Attempt:
    """From noidle's first schedule, if it has one, which counts if CP-SAT returns none."""
    instance, allow_idle = _read(body), body.get("allow_idle", False)
    first = steps.first_standing(instance.problem, Options(allow_idle=allow_idle))
    hint = _times(Schedule(instance, first.sequence, allow_idle))
    hinted = checked_worth(body, hint).objective if hint else None
    model = PlantModel(body, hinted)
    model.minimise_lateness()
    if hint:
        model.hint(hint)
    times, bound, took = model.solve(seconds)
    return Attempt(checked_worth(body, times).objective if times else hinted, bound, took)


def _compare(case: PlantCase, config: Config) -> Comparison:
    seconds = config.size(10, smoke=0.5)
    exact, early = _by_noidle(case.body, seconds), _by_noidle(case.body, seconds / 10)
    cp_sat = _by_cp_sat(case.body, seconds) if config.rivals else _NOT_RUN
    attempts = [exact, early, cp_sat, Attempt(case.best, case.bound, 0)]
    values = [attempt.value for attempt in attempts if attempt.value is not None]
    bounds = [attempt.bound for attempt in attempts if attempt.bound is not None]
    assert not values or max(bounds) <= min(values), f"{case.name}: a bound is above a schedule"
    return Comparison(exact, early, cp_sat, cp_sat.value if case.best is None else case.best)


def _sized(cases: list[PlantCase], config: Config) -> list[PlantCase]:
    """For a smoke run, only the smallest case of each mix of rules."""

    def rules(body: Body) -> frozenset[str]:
        stated = (name for name, value in body.get("machine", {}).items() if value)
        idle = ["allow_idle"] if body.get("allow_idle") else []
        return frozenset([*stated, *idle, *(name for job in body["jobs"] for name in job)])

    largest_first = sorted(cases, key=lambda case: -len(case.body["jobs"]))
    return config.size(cases, smoke=list({rules(c.body): c for c in largest_first}.values()))


def proofs(config: Config) -> list[Finding]:
    header = ["Instance", "Jobs", "Best known", "noidle", "noidle after 1 s"]
    print(markdown([*header, "CP-SAT"] if config.rivals else header, []))
    rows = []
    for case in _sized(plant_cases(config), config):
        row = _compare(case, config)
        cells = [case.name, len(case.body["jobs"]), case.best, row.exact, row.early.value]
        cells += [row.cp_sat] if config.rivals else []
        print(f"| {' | '.join('' if c is None else str(c) for c in cells)} |", flush=True)
        rows.append(row)

    proven = [row.exact.seconds * 1000 for row in rows if row.exact.proven]
    measured = f"{len(proven)} of {len(rows)}, median {median(proven or [0]):,.1f} ms"
    if config.rivals:
        measured += f" (CP-SAT {sum(row.cp_sat.proven for row in rows)})"
    what = "A plant's rules, proven optimal in 10 s on one core"
    findings = [Finding(what, "25 in 27", measured, 27 * len(proven) >= 25 * len(rows))]
    if known := [(row.early.value, row.best) for row in rows if row.best is not None]:
        worse = sum(ours is None or ours > best for ours, best in known)
        better = sum(ours is not None and ours < best for ours, best in known)
        what = "A plant's rules, the objective after 1 s against the best known"
        measured = f"worse on {worse}, better on {better}"
        findings.append(Finding(what, "never worse", measured, worse == 0))
    return findings


def _fewest_late_by_cp_sat(body: Body, most: int, hint: Times, seconds: float) -> Attempt:
    model = PlantModel(body, most)
    model.minimise_late_jobs()
    if checked_worth(body, hint).objective <= most:
        model.hint(hint)
    times, bound, took = model.solve(seconds)
    return Attempt(checked_worth(body, times or hint).late_jobs, bound, took)


def late_jobs(config: Config) -> list[Finding]:
    weeks = [case for case in plant_cases(config) if case.name.startswith("week")]
    header = ["Instance", "Largest lateness", "Late with no tie-break", "Late", "Time"]
    print(markdown([*header, "CP-SAT", "Its time"] if config.rivals else header, []))
    untied, ours, theirs = 0, [], []
    for case in _sized(weeks, config):
        result, took = _solved(case.body)
        plain = _times(_solved(case.body, tie_break="none")[0].schedule)
        before, late = (checked_worth(case.body, t)[1] for t in (plain, _times(result.schedule)))
        assert late == result.explanation.late_jobs
        untied += before
        ours.append(Attempt(late, None, took))
        cells = [case.name, result.objective, before, late, f"{took:.3f} s"]
        if config.rivals:
            seconds = config.size(10, smoke=0.5)
            rival = _fewest_late_by_cp_sat(case.body, result.objective, plain, seconds)
            assert (rival.bound or 0) <= late, f"{case.name}: a bound is above a schedule"
            theirs.append(rival)
            shown = rival.value if rival.proven else rival
            cells += [shown, f"{rival.seconds:.3f} s"]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)

    late, took = sum(a.value for a in ours), sum(a.seconds for a in ours)
    what = f"Late jobs on {len(ours)} overloaded weeks"
    measured = f"{late} in {took:.2f} s, against {untied} with no tie-break"
    if not config.rivals:
        return [Finding(what, "no more than with no tie-break", measured, late <= untied)]
    fewest, needed = sum(a.value for a in theirs), sum(a.seconds for a in theirs)
    measured += f" (CP-SAT {fewest} in {needed:.2f} s)"
    met = 100 * late <= 103 * fewest and took < needed
    return [Finding(what, "within 3% of CP-SAT, in less time", measured, met)]
