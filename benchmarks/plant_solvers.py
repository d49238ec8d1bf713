"""noidle and CP-SAT under a plant's rules. Every schedule is checked before it counts."""

import json
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import noidle
from noidle.options import Options
from noidle.results.schedule import Schedule
from noidle.solver import steps

from .launcher import launch
from .plant_checker import Body, Times, Worth, checked_worth
from .plant_instances import PlantCase
from .plant_model import PlantModel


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


NOT_RUN = Attempt(None, None, 0)


def _read(body: Body) -> noidle.Instance:
    return noidle.read(body["jobs"], machine=body.get("machine"))


def times_of(schedule: Schedule) -> Times:
    return {job.id: (job.start, job.end) for job in schedule}


def solved(body: Body, **options: Any) -> tuple[noidle.Result, float]:
    """The public call, from an instance in memory to a result, which is then checked."""
    instance = _read(body)
    began = time.perf_counter()
    result = noidle.solve(instance, allow_idle=body.get("allow_idle", False), **options)
    took = time.perf_counter() - began
    assert result.stop_reason != "infeasible"
    if result.objective is not None:
        assert checked_worth(body, times_of(result.schedule)).objective == result.objective
    return result, took


def by_noidle(body: Body, seconds: float, **options: Any) -> Attempt:
    """With no tie-break, which comes after the proof and which CP-SAT is not asked for."""
    result, took = solved(body, epsilon=0, time_limit=seconds, tie_break="none", **options)
    return Attempt(result.objective, result.lower_bound, took)


def by_cp_sat(body: Body, seconds: float) -> Attempt:
    """From noidle's first schedule, if it has one, which counts if CP-SAT returns none."""
    instance, allow_idle = _read(body), body.get("allow_idle", False)
    first = steps.first_standing(instance.problem, Options(allow_idle=allow_idle))
    hint = times_of(Schedule(instance, first.sequence, allow_idle))
    hinted = checked_worth(body, hint).objective if hint else None
    model = PlantModel(body, hinted)
    model.minimise_lateness()
    if hint:
        model.hint(hint)
    times, bound, took = model.solve(seconds)
    return Attempt(checked_worth(body, times).objective if times else hinted, bound, took)


def by_command(body: Body, source: Path, flags: list[str]) -> tuple[float, int, Any, Worth]:
    """`noidle solve` on the body's file: the seconds, the peak bytes, the result and its worth."""
    answer = source.with_name("result.json")
    seconds, peak = launch("noidle", ["solve", source, "--json", *flags], answer)
    result = json.loads(answer.read_bytes())
    worth = checked_worth(body, {j["id"]: (j["start"], j["end"]) for j in result["schedule"]})
    assert result["lower_bound"] <= worth.objective == result["objective"]
    return seconds, peak, result, worth


def worse_and_better(pairs: Sequence[tuple[int | None, int]]) -> tuple[int, int]:
    """How often our objective, the first of each pair, is worse than the other, and better."""
    worse = sum(ours is None or ours > theirs for ours, theirs in pairs)
    return worse, sum(ours is not None and ours < theirs for ours, theirs in pairs)


def check_bounds(case: PlantCase, attempts: Iterable[Attempt]) -> None:
    attempts = [*attempts, Attempt(case.best, case.bound, 0)]
    values = [attempt.value for attempt in attempts if attempt.value is not None]
    bounds = [attempt.bound for attempt in attempts if attempt.bound is not None]
    assert not values or max(bounds) <= min(values), f"{case.name}: a bound is above a schedule"
