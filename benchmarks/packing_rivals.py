"""Three other ways to pack bins. Each packing is checked before it counts."""

import time
from collections import Counter, defaultdict
from datetime import timedelta

from ortools.math_opt.python import mathopt
from ortools.sat.python import cp_model

from .packing_instances import Bins
from .solvers import SEARCH_WORKERS, Answer

Packing = list[list[int]]


def _answer(case: Bins, packing: Packing, seconds: float) -> Answer:
    """Its value as pins: the fullest bins go between them, and all others after the last."""
    assert sorted(size for sizes in packing for size in sizes) == sorted(case.sizes)
    loads = sorted(map(sum, packing), reverse=True)
    assert loads[0] <= case.capacity
    late = max(0, sum(loads[case.least - 1 :]) - case.capacity)
    return Answer(case.end(case.least) + late, case.end(case.least), seconds)


def by_best_fit(case: Bins) -> Answer:
    began = time.perf_counter()
    packing: Packing = []
    for size in sorted(case.sizes, reverse=True):
        fitting = (sizes for sizes in packing if sum(sizes) + size <= case.capacity)
        if (fullest := max(fitting, key=sum, default=None)) is None:
            packing.append([size])
        else:
            fullest.append(size)
    return _answer(case, packing, time.perf_counter() - began)


def by_counting(case: Bins, seconds: float) -> Answer:
    """CP-SAT, with the number of items of each size in each bin. Building is not timed."""
    model, counts = cp_model.CpModel(), Counter(case.sizes)
    bins = [
        {
            size: model.new_int_var(0, min(n, case.capacity // size), "")
            for size, n in counts.items()
        }
        for _ in range(case.least)
    ]
    for held in bins:
        model.add(sum(size * number for size, number in held.items()) <= case.capacity)
    for size, count in counts.items():
        model.add(sum(held[size] for held in bins) == count)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = SEARCH_WORKERS, seconds
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(None, 0, solver.wall_time)
    packing = [[size for size in held for _ in range(solver.value(held[size]))] for held in bins]
    return _answer(case, packing, solver.wall_time)


def by_arc_flow(case: Bins, seconds: float) -> Answer:
    """HiGHS, on a graph in which a path lays items into a bin by falling size.

    It is told the least number of bins, as noidle is by the pins. Building is not timed.
    """
    counts, loads, arcs = Counter(case.sizes), {0}, set()
    for size in sorted(counts, reverse=True):
        starts = loads
        for _ in range(counts[size]):
            starts = {start for start in starts if start + size <= case.capacity}
            arcs |= {(start, size) for start in starts}
            starts = {start + size for start in starts}
            loads = loads | starts
    model = mathopt.Model()
    flow = {arc: model.add_integer_variable(lb=0, ub=counts[arc[1]]) for arc in sorted(arcs)}
    leaving, arriving, of_size = (defaultdict(list) for _ in range(3))
    for (start, size), variable in flow.items():
        for variables in (leaving[start], arriving[start + size], of_size[size]):
            variables.append(variable)
    for load, variables in leaving.items():
        most = mathopt.fast_sum(arriving[load]) if load else case.least
        model.add_linear_constraint(mathopt.fast_sum(variables) <= most)
    for size, count in counts.items():
        model.add_linear_constraint(mathopt.fast_sum(of_size[size]) >= count)
    model.minimize(mathopt.fast_sum(leaving[0]))
    limits = mathopt.SolveParameters(time_limit=timedelta(seconds=seconds), solution_limit=1)
    result = mathopt.solve(model, mathopt.SolverType.HIGHS, params=limits)
    took = result.solve_time().total_seconds()
    if not result.has_primal_feasible_solution() or took > seconds:
        return Answer(None, 0, took)
    values = result.variable_values()
    used = Counter({arc: round(values[variable]) for arc, variable in flow.items()})
    return _answer(case, _paths(+used, counts), took)


def _paths(flow: Counter[tuple[int, int]], wanted: Counter[int]) -> Packing:
    """The bins of a flow, without the items that it has to spare."""
    packing: Packing = []
    while flow:
        packing.append([])
        load = 0
        while arc := next((arc for arc in flow if arc[0] == load), None):
            flow -= Counter([arc])
            packing[-1] += [arc[1]] if wanted[arc[1]] > 0 else []
            wanted[arc[1]] -= 1
            load += arc[1]
    return packing
