"""Seeded small plants, and their optima by trying every job at every start time.

It knows the rules as the documentation states them, and shares no code with the solver.
"""

import os
import random
from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import inf

ROUND = os.environ.get("NOIDLE_TEST_ROUND", "")
"""For a longer hunt: each value gives all tests other plants."""


@dataclass(frozen=True)
class Job:
    """Its id is its place among the jobs, and `after` has such places."""

    duration: int
    release: int = 0
    tail: int = 0
    due: int | None = None
    hard_deadline: int | None = None
    fixed_start: int | None = None
    after: tuple[int, ...] = ()
    family: str | None = None


@dataclass(frozen=True)
class Plant:
    """No start after `last_start` is tried, if that is given."""

    jobs: tuple[Job, ...]
    available_from: int = 0
    closed: tuple[tuple[int, int], ...] = ()
    resume: bool = False
    running: bool = False
    last_start: int | None = None
    family: str | None = None
    changeovers: tuple[tuple[str, str, int], ...] = ()

    @cached_property
    def has_due_dates(self):
        return any(job.due is not None for job in self.jobs)

    def request(self):
        """The jobs and the machine, as `noidle.solve` takes them."""
        jobs = [
            {name: value for name, value in vars(job).items() if value is not None}
            | {"id": str(place), "after": [str(earlier) for earlier in job.after]}
            for place, job in enumerate(self.jobs)
        ]
        names = ("available_from", "closed", "resume", "running", "family")
        machine = {name: getattr(self, name) for name in names if getattr(self, name)}
        for before, after, time in self.changeovers:
            machine.setdefault("changeovers", {}).setdefault(before, {})[after] = time
        return jobs, machine

    def only(self, places):
        """These jobs alone, with the precedences between them."""
        jobs = (self.jobs[place] for place in places)
        kept = (
            replace(job, after=tuple(places.index(k) for k in job.after if k in places))
            for job in jobs
        )
        return replace(self, jobs=tuple(kept))


@cache
def _without(jobs, job):
    """Cached, so that equal sets are one object."""
    return jobs - {job}


class Oracle:
    """A schedule is a list of (job, start, end), in running order. With none, a value is `inf`.

    The machine's `state` is when it became free, or None before the first job, and its family.
    """

    def __init__(self, plant, allow_idle):
        self.plant, self.allow_idle, self.jobs = plant, allow_idle, plant.jobs
        times = [plant.available_from, *(to for _, to in plant.closed)]
        times += [max(job.release, job.fixed_start or 0) for job in self.jobs]
        self.changeovers = {(before, after): time for before, after, time in plant.changeovers}
        longest = max(self.changeovers.values(), default=0)
        work = sum(job.duration + longest for job in self.jobs)
        self.at_first = None, plant.family
        self.starts = range((plant.last_start or max(times) + work + 1) + 1)
        self._closed = {t for since, to in plant.closed for t in range(since, to)}
        self._closed |= set(range(plant.available_from))
        self.first_opening = next(t for t in self.starts if self.is_open(t))
        self.everything = frozenset(range(len(self.jobs)))
        for name in ("worked", "_closings", "end", "_next_begins", "_slots", "_rest", "_rest_from"):
            setattr(self, name, cache(getattr(self, name)))

    def is_open(self, time):
        """From this time to the next."""
        return time >= 0 and time not in self._closed

    def worked(self, time):
        """The open time before this time."""
        return sum(map(self.is_open, range(time)))

    def _closings(self, time):
        return sum(self.is_open(t - 1) and not self.is_open(t) for t in range(time))

    def end(self, duration, start):
        """Of work that starts then, or None if the calendar forbids that."""
        if self.plant.resume:
            if not self.is_open(start):
                return None
            end = start
            while duration:
                duration, end = duration - self.is_open(end), end + 1
            return end
        if not duration:
            return start if self.is_open(start) or self.is_open(start - 1) else None
        return start + duration if all(map(self.is_open, range(start, start + duration))) else None

    def may_follow(self, free, start):
        """Whether work may begin then, if the last one ended at `free`, or None for the first."""
        if free is None:
            return not self.plant.running or self.may_follow(self.first_opening, start)
        if start <= free or self.allow_idle:
            return start >= free
        if self.plant.resume:
            return self.worked(start) == self.worked(free)
        return self._closings(start) > self._closings(free)

    def keeps_its_rules(self, place, start, end):
        job = self.jobs[place]
        return (
            end is not None
            and end == self.end(job.duration, start)
            and start >= job.release
            and job.fixed_start in (None, start)
            and (job.hard_deadline is None or end <= job.hard_deadline)
        )

    def cost(self, place, end):
        job = self.jobs[place]
        if not self.plant.has_due_dates:
            return end + job.tail
        return -inf if job.due is None else end + job.tail - job.due

    def changeover(self, family, place):
        return self.changeovers.get((family, self.jobs[place].family), 0)

    def _state_after(self, job, end):
        return end, self.jobs[job].family

    def _may_come(self, state, job, start):
        """Its changeover lies directly before it."""
        begin, left = start, self.changeover(state[1], job)
        if (
            left
            and not self.plant.resume
            and not self.end(left + self.jobs[job].duration, start - left)
        ):
            return False
        while left and begin > 0:
            begin, left = begin - 1, left - self.is_open(begin - 1)
        return not left and self.may_follow(state[0], begin)

    def value(self, schedule):
        """The validator: a schedule's objective, or `inf` if it breaks any rule."""
        ends = {job: end for job, _, end in schedule}
        states = [self.at_first, *(self._state_after(job, end) for job, _, end in schedule)]
        valid = sorted(job for job, _, _ in schedule) == sorted(self.everything) and all(
            self.keeps_its_rules(job, start, end)
            and self._may_come(state, job, start)
            and all(ends[earlier] <= start for earlier in self.jobs[job].after)
            for state, (job, start, end) in zip(states, schedule, strict=False)
        )
        return max(self.cost(job, end) for job, _, end in schedule) if valid else inf

    def _next_begins(self, free):
        return [begin for begin in self.starts if self.may_follow(free, begin)]

    def _slots(self, begin, family):
        """The jobs whose changeover may begin then, each with its start and end."""
        slots = {}
        for place, job in enumerate(self.jobs):
            start, changeover = begin, self.changeover(family, place)
            if changeover:
                if self.end(changeover + job.duration, begin) is None:
                    continue
                start = self.end(changeover, begin)
                while self.plant.resume and not self.is_open(start):
                    start += 1
            if self.keeps_its_rules(place, start, end := self.end(job.duration, start)):
                slots[place] = start, end
        return slots

    def _choices(self, left, begin, family):
        """Each with the least value of it and the jobs after it."""
        for job, (start, end) in self._slots(begin, family).items():
            if job in left and left.isdisjoint(self.jobs[job].after):
                rest = self._rest(_without(left, job), self._state_after(job, end))
                yield max(self.cost(job, end), rest), job, start, end

    def _rest(self, left, state):
        if not left:
            return -inf
        begins = self._next_begins(state[0])
        return min((self._rest_from(left, begin, state[1]) for begin in begins), default=inf)

    def _rest_from(self, left, begin, family):
        return min((value for value, *_ in self._choices(left, begin, family)), default=inf)

    @property
    def optimum(self):
        return self._rest(self.everything, self.at_first)

    def order_value(self, order):
        """The least value of the jobs in this order."""
        if any(earlier in order[k:] for k, j in enumerate(order) for earlier in self.jobs[j].after):
            return inf
        worst_by_end, family = {None: -inf}, self.plant.family
        for job in order:
            reached = {}
            for free, worst in worst_by_end.items():
                for begin in self._next_begins(free):
                    if slot := self._slots(begin, family).get(job):
                        value = max(worst, self.cost(job, slot[1]))
                        reached[slot[1]] = min(value, reached.get(slot[1], inf))
            worst_by_end, family = reached, self.jobs[job].family
        return min(worst_by_end.values(), default=inf)

    def _steps(self, left, state, target):
        for begin in self._next_begins(state[0]):
            if (best := self._rest_from(left, begin, state[1])) <= target and best < inf:
                for value, *step in self._choices(left, begin, state[1]):
                    if value <= target and value < inf:
                        yield tuple(step)

    def steps_within(self, target):
        """Each (jobs done, last job, start, end) of any schedule that is worth `target` or less."""
        found, layer = set(), {(self.everything, self.at_first)}
        while layer:
            steps = {
                (_without(left, job), job, start, end)
                for left, state in layer
                for job, start, end in self._steps(left, state, target)
            }
            found |= {(self.everything - left, *step) for left, *step in steps}
            layer = {(left, self._state_after(job, end)) for left, job, _, end in steps}
        return found

    def first_best_order(self, number, by_start):
        """By the jobs' numbers at each place, or by their starts before that."""
        order, left, states = [], self.everything, {self.at_first}
        while left:
            steps = [
                ((start * by_start, number[job], job), self._state_after(job, end))
                for state in states
                for job, start, end in self._steps(left, state, self.optimum)
            ]
            first = min(key for key, _ in steps)
            order.append(first[-1])
            left, states = left - {first[-1]}, {state for key, state in steps if key == first}
        return order

    def some_schedule(self, chance):
        schedule, left, state = [], self.everything, self.at_first
        while left:
            job, start, end = chance.choice(list(self._steps(left, state, inf))[:8])
            schedule.append((job, start, end))
            left, state = left - {job}, self._state_after(job, end)
        return schedule

    def tie_cost(self, schedule, tie_break, state=None):
        late = [cost for job, _, end in schedule if (cost := self.cost(job, end)) > 0]
        if tie_break == "changeover":
            jobs = [job for job, _, _ in schedule]
            families = [(state or self.at_first)[1], *(self.jobs[job].family for job in jobs)]
            return sum(map(self.changeover, families, jobs)), len(late) * self.plant.has_due_dates
        return (len(late), sum(late)) if tie_break == "late_jobs" else (sum(late), len(late))

    def least_tie_cost(self, tie_break):
        """Of all optimal schedules."""

        @cache
        def least(left, state):
            totals = (
                (
                    self.tie_cost([(job, start, end)], tie_break, state),
                    least(_without(left, job), self._state_after(job, end)),
                )
                for job, start, end in self._steps(left, state, self.optimum)
            )
            return min((a + c, b + d) for (a, b), (c, d) in totals) if left else (0, 0)

        return least(self.everything, self.at_first)


def plants(count, most=6, seed=0, least=1):
    chance = random.Random(f"{ROUND}:{seed}")
    for _ in range(count):
        yield random_plant(chance, max(chance.randint(least, most) for _ in range(2)))


def random_plant(chance, n):
    """Rules of a random few kinds, drawn around a hidden plan that they may just miss."""

    def share(*choices):
        rate = chance.choice(choices)
        return lambda: chance.random() < rate

    lengths = chance.choice([(1, 2, 3, 4, 5, 7), (0, 1, 2, 3, 5), (2, 2, 3), (3,), (0, 0, 1, 2)])
    durations = chance.choices(lengths, k=n)
    span = sum(durations) + 4
    closings = (chance.randint(0, span + 4) for _ in range(chance.choice([0, 1, 2, 3, 5])))
    machine = Plant(
        (),
        available_from=chance.choice([0, 0, 0, 1, 4]),
        closed=tuple((since, since + chance.choice([1, 1, 2, 5])) for since in closings),
        resume=chance.random() < 0.35,
        running=chance.random() < 0.25,
    )
    calendar = Oracle(replace(machine, last_start=99), True)
    pauses, released, tailed = share(0, 0, 0.3), share(0, 0.5, 1, 1), share(0, 0.5, 1)
    dated, hard, pinned = share(0, 0.7, 1, 1), share(0, 0.3, 0.8), share(0, 0, 0.15, 0.3)
    follows, amiss, reach = share(0, 0, 0.15, 0.4), share(0, 0.3, 0.8), chance.choice([1, 5, span])
    order, jobs, end = chance.sample(range(n), n), [None] * n, 0
    for k, (place, duration) in enumerate(zip(order, durations, strict=True)):
        start = end + pauses() * chance.randint(1, 4)
        while (end := calendar.end(duration, start)) is None:
            start += 1
        error = amiss() * chance.randint(-4, 3)
        jobs[place] = Job(
            duration,
            release=released() * max(0, start + error - chance.randint(0, reach)),
            tail=tailed() * chance.randint(0, span),
            due=chance.choice([end, chance.randint(0, span)]) if dated() else None,
            hard_deadline=max(0, end + error + chance.randint(0, reach)) if hard() else None,
            fixed_start=max(0, start + error) if pinned() else None,
            after=tuple(earlier for earlier in order[:k] if follows()),
        )
    return replace(machine, jobs=tuple(jobs))


def crowded_plants(count, most=7, seed=0):
    """Much alike jobs that must be packed into short periods, where bounds alone settle little."""
    chance = random.Random(f"{ROUND}:{seed}")
    for _ in range(count):
        n = chance.randint(4, most)
        lengths = chance.choice([(2, 3), (2, 3, 4), (3, 3, 5), (2, 3, 4, 5, 6), (0, 2, 3), (1, 2)])
        durations = chance.choices(lengths, k=n)
        span, order = sum(durations) + 3, chance.sample(range(n), n)
        edges = sorted(chance.sample(range(2, span + 6), chance.choice([0, 1, 2, 3, 4])))
        rates = [chance.choice([0, 0.25, 0.6]) for _ in range(4)]
        jobs = [None] * n
        for k, (place, duration) in enumerate(zip(order, durations, strict=True)):
            released, tailed, hard, follows = (chance.random() < rate for rate in rates)
            jobs[place] = Job(
                duration,
                release=released * chance.randint(0, span),
                tail=tailed * chance.randint(0, span),
                hard_deadline=chance.randint(span // 3, span + 4) if hard else None,
                fixed_start=chance.randint(0, span) if chance.random() < 0.06 else None,
                after=(chance.choice(order[:k]),) if k and follows else (),
            )
        closed = tuple((edge, edge + 1) for edge in edges)
        yield Plant(tuple(jobs), 0, closed, chance.random() < 0.15, chance.random() < 0.2)


def twin_plants(count, seed=0):
    """Jobs of one or two durations, most of them released at once, that differ in little else."""
    chance = random.Random(f"{ROUND}:{seed}")
    for _ in range(count):
        n, lengths = chance.randint(3, 5), chance.choice([(2,), (2, 3), (1, 3), (0, 2)])
        jobs = (
            Job(
                chance.choice(lengths),
                release=chance.choice([0, 0, 0, 1, n]),
                tail=chance.choice([0, 0, 1, 5]),
                hard_deadline=chance.choice([None, None, chance.randint(2, 3 * n)]),
                after=(chance.randrange(k),) if k and chance.random() < 0.25 else (),
            )
            for k in range(n)
        )
        edges = chance.sample(range(3, 3 * n), chance.randint(0, 2))
        yield Plant(tuple(jobs), closed=tuple((edge, edge + 1) for edge in edges))


def with_changeovers(some_plants, seed=0):
    """From one family to one for each job. Times need not keep the triangle inequality."""
    chance = random.Random(f"{ROUND}:{seed}")
    for plant in some_plants:
        n, times = len(plant.jobs), chance.choice([(0, 1, 2), (1, 2, 3), (0, 0, 1, 6), (1, 1, 4)])
        names, slower = "abcdefghijklmnopqrstuvwxyz"[: max(2, n)], chance.choice([1, 2, 2])
        few = chance.choices(names[: chance.choice([2, 3])], k=n)
        jobs = (
            replace(
                job,
                family=family,
                hard_deadline=job.hard_deadline and slower * job.hard_deadline + 2,
                fixed_start=job.fixed_start and slower * job.fixed_start + 1,
            )
            for job, family in zip(plant.jobs, chance.choice([few, few, names]), strict=False)
        )
        table = tuple((a, b, chance.choice(times)) for a in names for b in names if a != b)
        first = chance.choice([None, *names[:2]])
        yield replace(plant, jobs=tuple(jobs), family=first, changeovers=table)


def in_running_order(schedule):
    """The entries by time. Jobs of no duration come before the job that starts with them."""
    return sorted(schedule, key=lambda entry: entry[1:])


def entries(result):
    """A result's schedule, as the oracle takes it."""
    return [(int(job.id), job.start, job.end) for job in result.schedule]
