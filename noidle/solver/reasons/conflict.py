"""Why hard rules leave no schedule: a few of them that alone conflict, and what would end that.

With idle time allowed, dropping any job or rule only makes room. Without it, other jobs may be what
fills the time, and a closing is a chance to pause. Then only the jobs' own rules may be dropped.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..problem import NEVER, PlantRules, Precedence, Problem, most_work
from ..state import Conflict, HardRule
from .bottleneck import few_jobs
from .trials import Trials, shrink

MAX_JOBS = 40
MAX_RULES = 80
_EFFORT_A_TRIAL = 20_000_000
_EFFORT = 700_000_000
_MAX_JOBS_WITHOUT_IDLE = 20_000


def find_conflict(problem: Problem, allow_idle: bool, pulse: Callable[[], object]) -> Conflict:
    """For a problem that is proven to have no schedule. It is empty if no few rules show why."""
    trials = Trials(_EFFORT_A_TRIAL, _EFFORT, pulse)
    problem = replace(problem, tail=np.zeros_like(problem.tail))
    jobs = few_jobs(problem, NEVER, trials, (4, 16, 128, 2048, len(problem)))
    if jobs is not None and len(jobs) <= MAX_JOBS:
        conflict = _among(problem.relaxed_to(jobs), problem.take(jobs), True, trials)
        rules = tuple(
            rule._replace(
                job=None if rule.job is None else int(jobs[rule.job]),
                earlier=None if rule.earlier is None else int(jobs[rule.earlier]),
            )
            for rule in conflict.rules
        )
        return Conflict(tuple(jobs.tolist()), rules, conflict.remedies)
    if jobs is not None or allow_idle or not trials.reachable(problem, NEVER):
        return Conflict()
    conflict = Conflict()
    if len(problem) <= _MAX_JOBS_WITHOUT_IDLE:
        conflict = _among(problem, problem, False, trials)
    return Conflict((), (*conflict.rules, HardRule("no_idle")), ("allow_idle", *conflict.remedies))


def _among(problem: Problem, alone: Problem, allow_idle: bool, trials: Trials) -> Conflict:
    """Rules must conflict whatever other jobs do, and a way out must serve these jobs `alone`."""
    assert problem.plant is not None
    machine = list(_machine_rules(problem.plant))
    droppable = [*_job_rules(problem, problem.plant), *(machine if allow_idle else [])]
    if problem.plant.running and not allow_idle:
        droppable.append(HardRule("running"))
    always = [] if allow_idle else machine

    def reachable(rules: list[HardRule], resume: bool = False) -> bool | None:
        return trials.reachable(_under(alone, rules + always, resume), NEVER, allow_idle)

    def conflict(rules: list[HardRule]) -> bool:
        return trials.reachable(_under(problem, rules + always, False), NEVER, allow_idle) is False

    rules = shrink(droppable, conflict)
    if len(rules) > MAX_RULES:
        return Conflict()
    if HardRule("closed") in rules and HardRule("available_from") in set(machine) - set(rules):
        # What was closed before that time is not known, so no way out may count on it.
        part = _under(problem, rules, False)
        assert part.plant is not None
        starts = np.where(part.plant.fixed_start == NEVER, part.release, part.plant.fixed_start)
        if starts.min() <= problem.plant.available_from:
            rules.insert(-1, HardRule("available_from"))
    remedies: tuple[str, ...] = ()
    if HardRule("closed") in rules + always and not problem.plant.resume and reachable(rules, True):
        remedies = ("resume",)

    def extended(rule: HardRule) -> HardRule:
        others = [other for other in rules if other != rule]
        if rule.name != "hard_deadline" or not reachable(others):
            return rule
        least, enough = 1, 1
        while not reachable([*others, rule._replace(extension=enough)]):
            if enough > 4 * problem.horizon:
                return rule
            least, enough = enough + 1, 4 * enough
        while least < enough:
            middle = (least + enough) // 2
            works = reachable([*others, rule._replace(extension=middle)])
            least, enough = (least, middle) if works else (middle + 1, enough)
        return rule._replace(extension=enough)

    return Conflict((), (*map(extended, rules), *always), remedies)


def _job_rules(problem: Problem, plant: PlantRules) -> Iterator[HardRule]:
    for name, has in (
        ("fixed_start", plant.fixed_start != NEVER),
        ("hard_deadline", plant.hard_deadline != NEVER),
        ("release", problem.release > 0),
    ):
        yield from (HardRule(name, job) for job in np.flatnonzero(has).tolist())
    for earlier, later in zip(*(jobs.tolist() for jobs in plant.precedence), strict=True):
        yield HardRule("after", later, earlier)


def _machine_rules(plant: PlantRules) -> Iterator[HardRule]:
    if plant.available_from:
        yield HardRule("available_from")
    if len(plant.opens) > 1 or plant.opens[0] > plant.available_from:
        yield HardRule("closed")
    if plant.changeovers is not None:
        yield HardRule("changeovers")


def _under(problem: Problem, rules: list[HardRule], resume: bool) -> Problem:
    """The problem with only these of its rules, which are in their original order."""
    plant, n = problem.plant, len(problem)
    assert plant is not None
    release, deadline, fixed = np.zeros(n, np.int64), np.full(n, NEVER), np.full(n, NEVER)
    for name, job, _, extension in rules:
        if name == "release":
            release[job] = problem.release[job]
        elif name == "hard_deadline":
            deadline[job] = plant.hard_deadline[job] + (extension or 0)
        elif name == "fixed_start":
            fixed[job] = plant.fixed_start[job]
    pairs = [(rule.earlier, rule.job) for rule in rules if rule.name == "after"]
    precedence = Precedence(*np.array(pairs, np.int64).reshape(-1, 2).T.copy())
    opens, closes, available_from = plant.opens, plant.closes, plant.available_from
    if HardRule("closed") not in rules:
        work = most_work(problem.duration, plant.changeovers)
        opens, closes = np.array([available_from]), closes[-1:] + work.sum()
    if available_from and HardRule("available_from") not in rules:
        # What was closed before that time is not known, so all of it is taken to be open.
        if opens[0] == available_from:
            opens = np.append(0, opens[1:])
        else:
            opens, closes = np.append(0, opens), np.append(available_from, closes)
    resume, running = resume or plant.resume, HardRule("running") in rules
    changeovers = plant.changeovers if HardRule("changeovers") in rules else None
    plant = PlantRules(deadline, fixed, precedence, opens, closes, 0, resume, running, changeovers)
    return replace(problem, release=release, plant=plant)
