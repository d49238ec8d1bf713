"""A plant's rules as a CP-SAT model."""

import time
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from .plant_checker import Body, OpenTime, Times, allowances, changeover, has_changeovers
from .solvers import SEARCH_WORKERS


class Solution(NamedTuple):
    """Both are None if the solver got no further than its presolve."""

    times: Times | None
    bound: int | None
    seconds: float


class PlantModel:
    """One no-overlap constraint: in open time if jobs resume, and else on the real clock.

    With `most`, no job is later than that, which leaves each job only the periods that it can use.
    Changeovers add a circuit, with an arc for each job that can directly follow another.
    """

    def __init__(self, body: Body, most: int | None) -> None:
        self.model = cp_model.CpModel()
        machine, self._jobs = body.get("machine", {}), body["jobs"]
        self._clock, self._resume = OpenTime(machine), machine.get("resume", False)
        self._allowed = allowances(body)
        settled = max(max(j.get("release", 0), j.get("fixed_start", 0)) for j in self._jobs)
        self._work = sum(job["duration"] for job in self._jobs)
        self._arcs: dict[tuple[str | None, str | None], cp_model.IntVar] = {}
        """From a job's id to the next one's. None stands before the first and after the last."""
        self._horizon = max(settled, self._clock.periods[-1][0]) + self._work
        if has_changeovers(body):
            before = [None, *self._jobs]
            self._horizon += sum(max(changeover(body, a, b) for a in before) for b in self._jobs)
        self._most = self._horizon - min(self._allowed.values()) if most is None else most
        self._starts = {job["id"]: self._start_of(job) for job in self._jobs}
        self._ends = {job["id"]: self._real_end_of(job) for job in self._jobs}

        durations = {job["id"]: job["duration"] for job in self._jobs}
        spans = [(start, durations[job]) for job, start in self._starts.items()]
        if not self._resume:
            # The domains keep jobs out of closed time, but only as intervals does it raise bounds.
            spans += [(t, opens - t) for (_, t), (opens, _) in pairwise(self._clock.periods)]
        self.model.add_no_overlap(self.model.new_fixed_size_interval_var(*s, "") for s in spans)
        for job in self._jobs:
            for other in job.get("after", ()):
                self.model.add(self._starts[other] + durations[other] <= self._starts[job["id"]])
        if has_changeovers(body):
            self._add_circuit(body)
            return
        if body.get("allow_idle"):
            return
        if self._resume or len(self._clock.periods) == 1:
            self._add_block(machine.get("running", False))
        else:
            self._add_stretches(machine.get("running", False))

    def _at(self, real_time: int) -> int:
        return self._clock.elapsed(real_time) if self._resume else real_time

    def _window(self, job: Body) -> tuple[int, int]:
        """Its first and last start, on the model's clock."""
        end = min(job.get("hard_deadline", self._horizon), self._horizon)
        if job["id"] in self._allowed:
            end = min(end, self._allowed[job["id"]] + self._most)
        first, last = self._at(job.get("release", 0)), self._at(end) - job["duration"]
        if not job["duration"]:
            last = self._at(end + 1) - 1  # with `resume`, it runs at an open moment
        if "fixed_start" in job:
            fixed = self._at(job["fixed_start"])
            return max(first, fixed), min(last, fixed)
        return first, last

    def _whole_in_periods(self, job: Body) -> dict[int, list[int]]:
        """Its first and last start in each period that has room for it."""
        first, last = self._window(job)
        ranges = (
            [max(first, opens), min(last, closes - job["duration"])]
            for opens, closes in self._clock.periods
        )
        return {period: span for period, span in enumerate(ranges) if span[0] <= span[1]}

    def _start_of(self, job: Body) -> cp_model.IntVar:
        spans = [self._window(job)] if self._resume else self._whole_in_periods(job).values()
        domain = cp_model.Domain.from_intervals(list(map(list, spans)))
        return self.model.new_int_var_from_domain(domain, "")

    def _real_end_of(self, job: Body) -> cp_model.LinearExpr:
        """A job that resumes ends later by each closing that its end in open time is past."""
        end = self._starts[job["id"]] + job["duration"]
        if not self._resume:
            return end
        # A job of no duration ends at an open moment, and so is past the closings that a unit is.
        length = max(job["duration"], 1)
        first, last = (start + length for start in self._window(job))
        reach = self._starts[job["id"]] + length
        closed, previous = [], 0
        for (opens, closes), before in zip(self._clock.periods, self._clock.before, strict=False):
            if before < first:
                closed.append(opens - previous)
            elif before < last:
                past = self.model.new_bool_var("")
                self.model.add(reach > before).only_enforce_if(past)
                self.model.add(reach <= before).only_enforce_if(~past)
                closed.append((opens - previous) * past)
            previous = closes
        return end + sum(closed)

    def _add_block(self, running: bool) -> None:
        opens = self._at(self._clock.periods[0][0])
        begin = self.model.new_int_var(opens, opens if running else self._horizon, "")
        for job in self._jobs:
            self.model.add(self._starts[job["id"]] >= begin)
            self.model.add(self._starts[job["id"]] + job["duration"] <= begin + self._work)

    def _add_stretches(self, running: bool) -> None:
        """The jobs of a period lie in a span that is as long as their durations together."""
        members: dict[int, list[tuple[Body, cp_model.IntVar]]] = {}
        for job in self._jobs:
            chosen = {period: self.model.new_bool_var("") for period in self._whole_in_periods(job)}
            self.model.add_exactly_one(chosen.values())
            for period, there in chosen.items():
                members.setdefault(period, []).append((job, there))
        for period, jobs in members.items():
            opens, closes = self._clock.periods[period]
            closes = min(closes, self._horizon)
            begin = self.model.new_int_var(opens, opens if running and not period else closes, "")
            end = self.model.new_int_var(opens, closes, "")
            self.model.add(end == begin + sum(job["duration"] * there for job, there in jobs))
            for job, there in jobs:
                start = self._starts[job["id"]]
                self.model.add(start >= begin).only_enforce_if(there)
                self.model.add(start + job["duration"] <= end).only_enforce_if(there)

    def _add_circuit(self, body: Body) -> None:
        windows = {job["id"]: self._window(job) for job in self._jobs}
        opens = self._at(self._clock.periods[0][0])
        several = not self._resume and len(self._clock.periods) > 1
        opening = {job["id"]: self._opening_of(job) if several else opens for job in self._jobs}
        for job in self._jobs:
            name, start, lengths = job["id"], self._starts[job["id"]], []
            self._arcs[name, None] = self.model.new_bool_var("")
            for earlier in [None, *(other for other in self._jobs if other is not job)]:
                other, length = earlier and earlier["id"], changeover(body, earlier, job)
                soonest = windows[other][0] + earlier["duration"] if earlier else opens
                if soonest + length > windows[name][1]:
                    continue
                free = self._starts[other] + earlier["duration"] if earlier else opens
                arc = self._arcs[other, name] = self.model.new_bool_var("")
                lengths.append(length * arc)
                self.model.add(start >= free + length).only_enforce_if(arc)
                if body.get("allow_idle") or not (earlier or body["machine"].get("running")):
                    continue
                unbroken = [arc]
                if several:
                    unbroken.append(same := self.model.new_bool_var(""))
                    self.model.add(opening[name] > free).only_enforce_if(arc, ~same)
                self.model.add(start == free + length).only_enforce_if(unbroken)
            if several:
                self.model.add(start >= opening[name] + sum(lengths))
        node = {name: number for number, name in enumerate([None, *self._starts])}
        self.model.add_circuit([(node[a], node[b], arc) for (a, b), arc in self._arcs.items()])

    def _opening_of(self, job: Body) -> cp_model.IntVar:
        """When the period opens in which the job runs."""
        opening, chosen = self.model.new_int_var(0, self._horizon, ""), []
        for period, (first, last) in self._whole_in_periods(job).items():
            chosen.append(there := self.model.new_bool_var(""))
            start = self._starts[job["id"]]
            self.model.add_linear_constraint(start, first, last).only_enforce_if(there)
            self.model.add(opening == self._clock.periods[period][0]).only_enforce_if(there)
        self.model.add_exactly_one(chosen)
        return opening

    def minimise_lateness(self) -> None:
        worst = self.model.new_int_var(-max(self._allowed.values()), self._most, "")
        self.model.add_max_equality(worst, [self._ends[j] - t for j, t in self._allowed.items()])
        self.model.minimize(worst)

    def minimise_late_jobs(self) -> None:
        late = {job: self.model.new_bool_var("") for job in self._allowed}
        for job, allowed in self._allowed.items():
            self.model.add(self._ends[job] <= allowed).only_enforce_if(~late[job])
            self.model.add(self._ends[job] > allowed).only_enforce_if(late[job])
        self.model.minimize(sum(late.values()))

    def hint(self, times: Times) -> None:
        """Hint every variable, as CP-SAT may drop a partial hint. The model must admit it."""
        for job, (start, _) in times.items():
            self.model.add_hint(self._starts[job], self._at(start))
        taken = set(pairwise([None, *sorted(times, key=times.__getitem__), None]))
        for pair, arc in self._arcs.items():
            self.model.add_hint(arc, pair in taken)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.fix_variables_to_their_hinted_value = True
        assert solver.solve(self.model) == cp_model.OPTIMAL, "the model refuses a valid schedule"
        self.model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            self.model.add_hint(self.model.get_int_var_from_proto_index(index), value)

    def solve(self, seconds: float) -> Solution:
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = SEARCH_WORKERS
        solver.parameters.max_time_in_seconds = seconds
        began = time.perf_counter()
        status = solver.solve(self.model)
        took = time.perf_counter() - began
        if status == cp_model.UNKNOWN:
            return Solution(None, None, took)
        assert status in (cp_model.OPTIMAL, cp_model.FEASIBLE), solver.status_name(status)
        times = {
            job: (self._real_start(solver.value(self._starts[job])), solver.value(self._ends[job]))
            for job in (self._along_circuit(solver) if self._arcs else self._starts)
        }
        return Solution(times, round(solver.best_objective_bound), took)

    def _along_circuit(self, solver: cp_model.CpSolver) -> Iterator[str]:
        following = dict(pair for pair, arc in self._arcs.items() if solver.value(arc))
        job = None
        while (job := following[job]) is not None:
            yield job

    def _real_start(self, start: int) -> int:
        if not self._resume:
            return start
        period = max(k for k, before in enumerate(self._clock.before) if before <= start)
        return self._clock.periods[period][0] + start - self._clock.before[period]
