"""noidle and its rivals behind one signature. Every schedule is checked before it counts."""

import time
from dataclasses import dataclass, field

import pyjobshop
from ortools.sat.python import cp_model

import noidle
from noidle.options import Options
from noidle.solver import steps
from noidle.solver.problem import Problem

from .checker import checked_value
from .instances import table_of

SEARCH_WORKERS = 8


@dataclass(frozen=True)
class Answer:
    """`value` is None without a schedule. `trace` has (seconds, value, bound) along the way."""

    value: int | None
    bound: int
    seconds: float
    trace: list[tuple[float, int, int]] = field(default_factory=list)

    @property
    def proven(self) -> bool:
        return self.value == self.bound


def by_noidle(problem: Problem, seconds: float, epsilon: float = 0) -> Answer:
    """The public call, from an instance in memory to a result."""
    instance = noidle.read(table_of(problem))
    began = time.perf_counter()
    result = noidle.solve(instance, epsilon=epsilon, time_limit=seconds)
    took = time.perf_counter() - began
    starts = {int(job.id): job.start for job in result.schedule}
    value = checked_value(problem, [starts[job + 1] for job in range(len(problem))])
    assert value == result.objective
    trace = [(point.seconds, point.objective, point.lower_bound) for point in result.history]
    return Answer(value, result.lower_bound, took, trace)


class _Trace(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.points: list[tuple[float, int, int]] = []

    def on_solution_callback(self) -> None:
        point = self.wall_time, round(self.objective_value), round(self.best_objective_bound)
        self.points.append(point)


def by_cp_sat(problem: Problem, seconds: float, relative: bool) -> Answer:
    """One no-overlap constraint in a block of the total duration, hinted with MSchrage.

    Starts are absolute or `relative` to the block. Building the model is not timed.
    """
    first = steps.first_standing(problem, Options())
    hinted = dict(
        zip(first.sequence.tolist(), problem.starts(first.sequence, False).tolist(), strict=True)
    )
    total, hinted_block = int(problem.duration.sum()), min(hinted.values())
    model = cp_model.CpModel()
    block = model.new_int_var(0, first.value - total, "block")
    objective = model.new_int_var(0, first.value, "objective")
    model.add_hint(block, hinted_block)
    model.add_hint(objective, first.value)
    starts, intervals = [], []
    for job, (release, duration, tail) in enumerate(table_of(problem).tolist()):
        if relative:
            variable = model.new_int_var(0, total - duration, "")
            start = block + variable
            model.add(start >= release)
        else:
            start = variable = model.new_int_var(release, first.value - duration - tail, "")
            model.add(start >= block)
            model.add(start + duration <= block + total)
        model.add_hint(variable, hinted[job] - (hinted_block if relative else 0))
        model.add(start + duration + tail <= objective)
        starts.append(start)
        intervals.append(model.new_fixed_size_interval_var(variable, duration, ""))
    model.add_no_overlap(intervals)
    model.minimize(objective)

    solver, trace = cp_model.CpSolver(), _Trace()
    solver.parameters.num_workers = SEARCH_WORKERS
    solver.parameters.max_time_in_seconds = seconds
    began = time.perf_counter()
    status = solver.solve(model, trace)
    took = time.perf_counter() - began
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(first.value, 0, took)
    value = checked_value(problem, [solver.value(start) for start in starts])
    bound = round(solver.best_objective_bound)
    return Answer(value, bound, took, [*trace.points, (took, value, bound)])


def by_pyjobshop(problem: Problem, seconds: float) -> Answer:
    """A no-idle machine, due dates of minus the tail, and maximum tardiness."""
    model = pyjobshop.Model()
    machine = model.add_machine(no_idle=True)
    # Due dates may not be negative, so every time is shifted by the largest tail.
    shift = int(problem.tail.max())
    for release, duration, tail in table_of(problem).tolist():
        job = model.add_job(release_date=release + shift, due_date=shift - tail)
        model.add_mode(model.add_task(job), machine, duration)
    model.set_objective(weight_max_tardiness=1)
    result = model.solve(time_limit=seconds, display=False, num_workers=SEARCH_WORKERS)
    if not result.best.tasks:
        return Answer(None, 0, result.runtime)
    value = checked_value(problem, [task.start - shift for task in result.best.tasks])
    return Answer(value, round(result.lower_bound), result.runtime)
