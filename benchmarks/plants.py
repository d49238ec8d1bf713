"""Under a plant's rules: time to proof, early schedules and late jobs, beside CP-SAT."""

from statistics import median
from typing import NamedTuple

from .config import Config
from .plant_checker import Body, Times, checked_worth
from .plant_instances import PlantCase, plant_cases, sized
from .plant_model import PlantModel
from .plant_solvers import (
    NOT_RUN,
    Attempt,
    by_cp_sat,
    by_noidle,
    check_bounds,
    solved,
    times_of,
    worse_and_better,
)
from .report import Finding, markdown, print_row


class Comparison(NamedTuple):
    """`best` is the file's, or else CP-SAT's."""

    exact: Attempt
    early: Attempt
    cp_sat: Attempt
    best: int | None


def _compare(case: PlantCase, config: Config) -> Comparison:
    seconds = config.size(10, smoke=0.5)
    exact, early = by_noidle(case.body, seconds), by_noidle(case.body, seconds / 10)
    cp_sat = by_cp_sat(case.body, seconds) if config.rivals else NOT_RUN
    check_bounds(case, [exact, early, cp_sat])
    return Comparison(exact, early, cp_sat, cp_sat.value if case.best is None else case.best)


def proofs(config: Config) -> list[Finding]:
    header = ["Instance", "Jobs", "Best known", "noidle", "noidle after 1 s"]
    print(markdown([*header, "CP-SAT"] if config.rivals else header, []))
    rows = []
    for case in sized(plant_cases(config), config):
        row = _compare(case, config)
        cells = [case.name, len(case.body["jobs"]), case.best, row.exact, row.early.value]
        cells += [row.cp_sat] if config.rivals else []
        print_row(*cells)
        rows.append(row)

    proven = [row.exact.seconds * 1000 for row in rows if row.exact.proven]
    measured = f"{len(proven)} of {len(rows)}, median {median(proven or [0]):,.1f} ms"
    if config.rivals:
        measured += f" (CP-SAT {sum(row.cp_sat.proven for row in rows)})"
    what = "A plant's rules, proven optimal in 10 s on one core"
    findings = [Finding(what, "25 in 27", measured, 27 * len(proven) >= 25 * len(rows))]
    if known := [(row.early.value, row.best) for row in rows if row.best is not None]:
        worse, better = worse_and_better(known)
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
    for case in sized(weeks, config):
        result, took = solved(case.body)
        plain = times_of(solved(case.body, tie_break="none")[0].schedule)
        before, late = (checked_worth(case.body, t)[1] for t in (plain, times_of(result.schedule)))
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
        print_row(*cells)

    late, took = sum(a.value for a in ours), sum(a.seconds for a in ours)
    what = f"Late jobs on {len(ours)} overloaded weeks"
    measured = f"{late} in {took:.2f} s, against {untied} with no tie-break"
    if not config.rivals:
        return [Finding(what, "no more than with no tie-break", measured, late <= untied)]
    fewest, needed = sum(a.value for a in theirs), sum(a.seconds for a in theirs)
    measured += f" (CP-SAT {fewest} in {needed:.2f} s)"
    met = 100 * late <= 103 * fewest and took < needed
    return [Finding(what, "within 3% of CP-SAT, in less time", measured, met)]
