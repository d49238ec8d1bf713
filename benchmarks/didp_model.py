"""Changeovers as a DIDPPy model, for a machine that may idle and never closes."""

import time

import didppy as dp
import numpy as np

from .plant_checker import Body, Times, allowances, changeover, checked_worth
from .plant_solvers import Attempt

_THREADS = 2
_DUE_DATE_BOUNDS = 16


def suits_didp(body: Body) -> bool:
    return bool(body.get("allow_idle")) and not body["machine"].get("closed")


def by_didp(body: Body, seconds: float) -> Attempt:
    """Complete anytime beam search. Building the model is not timed."""
    # Costs may not be negative, so every lateness is shifted by the largest allowance.
    shift = max(0, *allowances(body).values())
    model = _model(body, shift)
    began = time.perf_counter()
    solver = dp.CABS(
        model, f_operator=dp.FOperator.Max, time_limit=seconds, quiet=True, threads=_THREADS
    )
    solution = solver.search()
    took = time.perf_counter() - began
    assert not solution.is_infeasible
    bound = solution.cost if solution.is_optimal else solution.best_bound
    value = None
    if solution.cost is not None:
        order = [body["jobs"][int(step.name)] for step in solution.transitions]
        value = checked_worth(body, _earliest_times(body, order)).objective
        assert value == solution.cost - shift
    return Attempt(value, None if bound is None else bound - shift, took)


def _release(job: Body) -> int:
    return max(job.get("release", 0), job.get("fixed_start", 0))


def _last_start(job: Body) -> int | None:
    limits = [job["fixed_start"]] if "fixed_start" in job else []
    limits += [job["hard_deadline"] - job["duration"]] if "hard_deadline" in job else []
    return min(limits, default=None)


def _model(body: Body, shift: int) -> dp.Model:
    """A state is the jobs that are left, the last job's family, and its end.

    Each job that is left must be reachable in time by the quickest way. The bounds are each job's
    earliest lateness, and the work up to some due dates with the cheapest changeover into each.
    """
    jobs, allowed, count = body["jobs"], allowances(body), len(body["jobs"])
    number = {job["id"]: j for j, job in enumerate(jobs)}
    first_of_family = {job["family"]: j for j, job in reversed(list(enumerate(jobs)))}
    direct = np.array([[changeover(body, a, b) for b in jobs] for a in [*jobs, None]])
    quickest = direct.copy()
    for k, job in enumerate(jobs):
        quickest = np.minimum(quickest, quickest[:, [k]] + job["duration"] + quickest[k])

    model = dp.Model()
    kind = model.add_object_type(number=count + 1)
    left = model.add_set_var(object_type=kind, target=list(range(count)))
    last = model.add_element_var(object_type=kind, target=count)
    opens = body["machine"].get("available_from", 0)
    now = model.add_int_resource_var(target=opens, less_is_better=True)
    direct_table, quickest_table = (model.add_int_table(t.tolist()) for t in (direct, quickest))
    model.add_base_case([left.is_empty()])

    for j, job in enumerate(jobs):
        start = dp.max(now + direct_table[last, j], _release(job))
        soonest = dp.max(now + quickest_table[last, j], _release(job))
        conditions = [left.contains(j), *(~left.contains(number[k]) for k in job.get("after", ()))]
        if (limit := _last_start(job)) is not None:
            conditions.append(start <= limit)
            model.add_state_constr(~left.contains(j) | (soonest <= limit))
        cost = dp.IntExpr.state_cost()
        if job["id"] in allowed:
            after_start = job["duration"] + shift - allowed[job["id"]]
            cost = dp.max(start + after_start, cost)
            model.add_dual_bound(left.contains(j).if_then_else(soonest + after_start, 0))
        family = first_of_family[job["family"]]
        effects = [(left, left.remove(j)), (last, family), (now, start + job["duration"])]
        model.add_transition(
            dp.Transition(name=str(j), cost=cost, effects=effects, preconditions=conditions)
        )

    cheapest = [int(np.delete(direct[:, j], j).min()) for j in range(count)]
    work = model.add_int_table(
        [*(j["duration"] + c for j, c in zip(jobs, cheapest, strict=True)), 0]
    )
    dates = sorted(set(allowed.values()), reverse=True)
    for date in dates[:: -(-len(dates) // _DUE_DATE_BOUNDS)]:
        due = [number[name] for name, allowance in allowed.items() if allowance <= date]
        rest = left & model.create_set_const(object_type=kind, value=due)
        model.add_dual_bound(rest.is_empty().if_then_else(0, now + work[rest] + (shift - date)))
    return model


def _earliest_times(body: Body, order: list[Body]) -> Times:
    times, earlier, end = {}, None, body["machine"].get("available_from", 0)
    for job in order:
        start = max(end + changeover(body, earlier, job), _release(job))
        earlier, end = job, start + job["duration"]
        times[job["id"]] = start, end
    return times
