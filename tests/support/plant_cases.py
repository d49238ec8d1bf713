"""The oracle's plants as the solver's problems, with the oracle's answers in the solver's terms."""

from dataclasses import replace
from functools import cache, cached_property
from math import inf

import numpy as np

import noidle
from noidle.solver.incumbent import Incumbent
from noidle.solver.problem import NEVER
from noidle.solver.state import Standing
from noidle.solver.timing import Timer
from tests.support.plant_oracle import Oracle, crowded_plants, plants, with_changeovers


def read(plant):
    jobs, machine = plant.request()
    return noidle.read(jobs, machine=machine)


def solve(plant, allow_idle, **options):
    jobs, machine = plant.request()
    return noidle.solve(jobs, machine=machine, allow_idle=allow_idle, **{"epsilon": 0, **options})


class Case:
    def __init__(self, plant, instance, allow_idle):
        self.plant, self.problem, self.allow_idle = plant, instance.problem, allow_idle
        self.oracle, self.offset = Oracle(plant, allow_idle), instance.objective.offset
        self.timer = Timer(self.problem, allow_idle)

    def __repr__(self):
        return f"{self.plant}, allow_idle={self.allow_idle}"

    def as_value(self, objective):
        return NEVER if objective == inf else objective + self.offset

    @property
    def optimum(self):
        return self.as_value(self.oracle.optimum)

    def value(self, sequence):
        assert sorted(sequence) == list(range(len(self.problem))), self
        return self.as_value(self.oracle.order_value([int(job) for job in sequence]))

    def steps_within(self, target):
        """The oracle's, in the windows' time, of the schedules that end by the horizon."""
        clock = self.oracle.worked if self.plant.resume else int
        steps = self._up_to_horizon.steps_within(target - self.offset)
        return {(done, job, clock(start), clock(end)) for done, job, start, end in steps}

    @cached_property
    def _up_to_horizon(self):
        jobs = []
        for job in self.plant.jobs:
            last = self.problem.horizon - (self.plant.resume and not job.duration)
            deadline = last if job.hard_deadline is None else min(job.hard_deadline, last)
            jobs.append(replace(job, hard_deadline=deadline))
        return Oracle(replace(self.plant, jobs=tuple(jobs)), self.allow_idle)

    def targets(self):
        """Values around the optimum, and the largest that is ever asked for."""
        ceiling = self.problem.ceiling
        near = min(self.optimum, ceiling)
        return sorted({min(max(near + step, 0), ceiling) for step in (-3, -1, 0, 1, 4, ceiling)})

    def blank_standing(self):
        """No schedule and no bound: nothing that a tool could lean on."""
        return Standing(np.arange(len(self.problem)), NEVER, 0)

    def blank_incumbent(self):
        return Incumbent(self.problem, self.allow_idle, self.blank_standing())

    def assert_sound(self, known):
        """The value is the sequence's own, and the optimum lies between it and the bound."""
        assert known.bound <= self.optimum <= known.value, self
        assert known.value == NEVER or known.value == self.value(known.sequence), self


def cases_of(some_plants, allow_idle):
    """Those that are not the paper's problem, and whose ticks are the plant's own times."""
    for plant in some_plants:
        instance = read(plant)
        if instance.problem.plant is not None and instance.scale.step == 1:
            yield Case(plant, instance, allow_idle)


@cache
def cases(allow_idle):
    """One stock for many tests, as the oracle's work is most of their time."""
    plain = cases_of([*plants(80), *crowded_plants(50, 6)], allow_idle)
    return [*plain, *changeover_cases(allow_idle)]


@cache
def changeover_cases(allow_idle):
    some = with_changeovers([*plants(40, 5, seed=1), *crowded_plants(20, 5, seed=1)])
    return [case for case in cases_of(some, allow_idle) if case.problem.changeovers]
