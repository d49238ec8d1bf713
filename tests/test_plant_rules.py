"""`noidle.solve` and `noidle check` under a plant's rules, against brute force."""

import json
import random
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from math import inf
from zoneinfo import ZoneInfo

import pytest

import noidle
from noidle.checking import check_written
from noidle.reading.options import ReadOptions
from noidle.reading.schedules import read_schedule
from noidle.solver import opening
from tests.support.plant_cases import read, solve
from tests.support.plant_oracle import (
    Oracle,
    crowded_plants,
    entries,
    in_running_order,
    plants,
    with_changeovers,
)

pytestmark = pytest.mark.parametrize("allow_idle", [False, True], ids=["no-idle", "idle"])

BERLIN, HOUR = ZoneInfo("Europe/Berlin"), timedelta(hours=1)
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def test_the_answer_is_the_optimum_or_within_epsilon_of_a_true_bound(allow_idle, monkeypatch):
    """With less effort for the opening, ε and the enumeration have their turn on so few jobs."""
    monkeypatch.setattr(opening, "EXACT_EFFORT", 0)
    chance, reasons = random.Random(0), Counter()
    changing = with_changeovers(plants(25, 5, seed=4))
    for plant in [*plants(60, seed=4), *crowded_plants(20, 6, seed=4), *changing]:
        oracle = Oracle(plant, allow_idle)
        for epsilon in ("0", chance.choice(["0.05", "0.3", "2"])):
            monkeypatch.setattr(opening, "OPENING_EFFORT", chance.choice([0, 10**8]))
            result = solve(plant, allow_idle, epsilon=float(epsilon))
            reasons[result.stop_reason] += 1
            if oracle.optimum == inf:
                assert result.stop_reason == "infeasible", plant
                assert (result.objective, result.gap, len(result.schedule)) == (None, None, 0)
                continue
            value, bound = result.objective, result.lower_bound
            assert bound <= oracle.optimum <= value == oracle.value(entries(result)), plant
            base = sum(job.duration for job in plant.jobs) if plant.has_due_dates else bound
            assert value - bound <= Fraction(epsilon) * base, plant
            assert result.stop_reason == ("optimal" if value == bound else "guarantee"), plant
    assert min(reasons["optimal"], reasons["infeasible"]) > reasons.total() / 10
    assert reasons["guarantee"]


def weekly_hours(chance):
    """A shift on each day that any job fits, and a short one on the weekend."""
    opens, extra = chance.choice([0, 1, 2, 3, 6, 20, 22]), chance.randrange(24)
    shifts = [(day, opens, opens + chance.choice([8, 8, 12, 23])) for day in range(7)]
    shifts.append((chance.choice([5, 6]), extra, extra + chance.randint(1, 5)))
    text = ", ".join(f"{DAYS[day]} {a:02}:00-{b % 24:02}:00" for day, a, b in shifts)
    return text, {(24 * day + hour) % 168 for day, a, b in shifts for hour in range(a, b)}


def as_date_times(plant, origin, hours):
    """Its times count hours from the origin."""

    def moment(time):
        return (origin + time * HOUR).astimezone(BERLIN).isoformat()

    jobs, machine = plant.request()
    for job in jobs:
        times = job.keys() & {"release", "due", "hard_deadline", "fixed_start"}
        job |= {name: moment(job[name]) for name in times}
    closed = [[moment(since), moment(to)] for since, to in plant.closed]
    start = moment(plant.available_from)
    return jobs, machine | {"available_from": start, "closed": closed, "hours": hours}


@pytest.mark.parametrize("change", ["2027-03-28T01:00Z", "2027-10-31T01:00Z"])
def test_weekly_hours_keep_to_local_clocks_across_their_change(change, allow_idle):
    chance, across = random.Random(change), 0
    for plant in [*plants(20, 4, seed=change), *with_changeovers(plants(6, 3, seed=change))]:
        before = chance.randint(0, 12)
        origin = datetime.fromisoformat(change) - before * HOUR
        hours, open_hours = weekly_hours(chance)
        clocks = ((origin + time * HOUR).astimezone(BERLIN) for time in range(240))
        shut = [t for t, at in enumerate(clocks) if 24 * at.weekday() + at.hour not in open_hours]
        closed = (*plant.closed, *((time, time + 1) for time in shut))
        oracle = Oracle(replace(plant, closed=closed, last_start=170), allow_idle)
        jobs, machine = as_date_times(plant, origin, hours)
        options = {"time_zone": "Europe/Berlin", "unit": "hours", "allow_idle": allow_idle}
        result = noidle.solve(jobs, machine=machine, epsilon=0, **options)
        context = plant, origin, hours
        assert result.stop_reason == ("optimal" if oracle.optimum < inf else "infeasible"), context
        if oracle.optimum == inf:
            continue

        def time_of(moment, origin=origin):
            time, rest = divmod(moment.astimezone(UTC) - origin, HOUR)
            assert not rest
            return time

        schedule = [(job, time_of(start), time_of(end)) for job, start, end in entries(result)]
        value = result.objective if plant.has_due_dates else time_of(result.objective)
        assert oracle.value(schedule) == value == oracle.optimum, context
        across += schedule[0][1] <= before <= schedule[-1][2]
    assert across


def verdict(instance, schedule, allow_idle):
    text = json.dumps({"schedule": schedule}).encode()
    written = read_schedule(text, ReadOptions(), noidle.Limits())
    return check_written(instance, written, ReadOptions(), allow_idle)


def damaged(oracle, schedule, chance):
    """Some jobs in a row are moved, or two are exchanged; now and then the ends stay behind."""
    jobs, starts, ends = map(list, zip(*schedule, strict=True))
    first, last = sorted(chance.choices(range(len(jobs)), k=2))
    if chance.random() < 0.25:
        jobs[first], jobs[last] = jobs[last], jobs[first]
    else:
        shift = chance.choice([-3, -1, -1, 1, 1, 2, 6])
        starts[first : last + 1] = (max(0, start + shift) for start in starts[first : last + 1])
    if chance.random() < 0.9:
        durations = (oracle.jobs[job].duration for job in jobs)
        ends = [oracle.end(p, t) or t + p for p, t in zip(durations, starts, strict=True)]
    return list(zip(jobs, starts, ends, strict=True))


def test_check_agrees_with_the_oracle_on_valid_and_damaged_schedules(allow_idle):
    chance, valid = random.Random(0), Counter()
    # The order of jobs of no duration at one moment would decide their changeovers.
    changing = with_changeovers(plants(40, 4, seed=5))
    changing = (plant for plant in changing if all(job.duration for job in plant.jobs))
    for plant in [*plants(40, 5, seed=5), *changing]:
        lenient, oracle, instance = Oracle(plant, True), Oracle(plant, allow_idle), read(plant)
        for source in (lenient, oracle):
            if source.optimum == inf:
                continue
            whole = source.some_schedule(chance)
            for schedule in [whole, *(damaged(oracle, whole, chance) for _ in range(5))]:
                value = oracle.value(in_running_order(schedule))
                rows = [{"id": str(job), "start": a, "end": b} for job, a, b in schedule]
                found = verdict(instance, chance.sample(rows, len(rows)), allow_idle)
                assert (inf if found.faults else found.objective) == value, (plant, schedule, found)
                valid[value < inf] += 1
    assert min(valid[True], valid[False]) > 50


def test_check_gives_a_bare_order_its_least_value(allow_idle):
    chance, valid = random.Random(0), Counter()
    for plant in [*plants(50, 4, seed=6), *with_changeovers(plants(25, 4, seed=6))]:
        if any(job.after and not job.duration for job in plant.jobs):
            continue  # It may be listed before a predecessor, and still get times that are valid.
        oracle, instance = Oracle(plant, allow_idle), read(plant)
        for _ in range(3):
            order = chance.sample(range(len(plant.jobs)), len(plant.jobs))
            found = verdict(instance, [str(job) for job in order], allow_idle)
            value = oracle.order_value(order)
            assert (inf if found.faults else found.objective) == value, (plant, order, found)
            valid[value < inf] += 1
    assert min(valid[True], valid[False]) > 15
