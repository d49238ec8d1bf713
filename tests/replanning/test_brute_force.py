"""Re-plans of seeded small plants, against the oracle and against all orders."""

import random
from dataclasses import replace
from functools import cache
from itertools import permutations
from math import inf

import pytest

import noidle
from tests.support.plant_cases import solve
from tests.support.plant_oracle import Oracle, entries, plants, with_changeovers

PLANTS = [*plants(35, 5, seed=3, least=3), *with_changeovers(plants(20, 5, seed=4, least=3))]


@cache
def solved(allow_idle):
    results = ((plant, solve(plant, allow_idle)) for plant in PLANTS)
    return [(plant, result) for plant, result in results if result.objective is not None]


@pytest.mark.parametrize("allow_idle", [False, True])
def test_the_past_and_the_new_plan_keep_all_rules_together_and_no_rest_is_better(allow_idle):
    chance, checked = random.Random(0), 0
    for plant, old in solved(allow_idle):
        assert noidle.replan(old).schedule == old.schedule, plant
        oracle = Oracle(plant, allow_idle)
        for now in chance.sample(range(old.schedule[-1].start + 2), 2):
            past = [
                (job, start, end) for job, start, end in entries(old) if start < now or end <= now
            ]
            left = oracle.everything - {job for job, _, _ in past}
            if not left:
                with pytest.raises(noidle.InputError, match="no job is left"):
                    noidle.replan(old, now=now)
                continue
            new, case = noidle.replan(old, now=now), (plant, now)
            assert new.changes.done == [str(job) for job, _, end in past if end <= now], case
            assert new.changes.in_progress == next((str(j) for j, _, e in past if e > now), None)
            assert new.schedule[0].start >= now, case
            state = oracle._state_after(*past[-1][::2]) if past else oracle.at_first
            upcoming = old.schedule[len(past)]
            begun = oracle.worked(upcoming.start) - (upcoming.changeover or 0) < oracle.worked(now)
            if upcoming.changeover and begun:
                assert new.instance.machine.family == upcoming.family, case
                continue
            assert oracle.value(past + entries(new)) < inf, case
            if plant.closed and not all(plant.jobs[job].duration for job in left):
                continue  # A job of no length fits a period's end, which a re-plan drops.
            if plant.has_due_dates == (new.measure == "lateness"):
                begins = [begin for begin in oracle._next_begins(state[0]) if begin >= now]
                best = min(oracle._rest_from(left, begin, state[1]) for begin in begins)
                assert (new.objective, new.stop_reason) == (best, "optimal"), case
                if best == max(oracle.cost(job, end) for job, _, end in entries(old)[len(past) :]):
                    assert new.changes.moved == [], case
                checked += 1
    assert checked > 20


def test_removing_and_freezing_give_the_optimum_of_what_is_left():
    chance = random.Random(1)
    for plant, old in solved(False)[::2]:
        gone, until = chance.randrange(len(plant.jobs)), chance.randrange(12)
        frozen = {job: start for job, start, _ in entries(old) if start < until and job != gone}
        jobs = [
            replace(j, fixed_start=frozen.get(k, j.fixed_start)) for k, j in enumerate(plant.jobs)
        ]
        rest = [job for job in range(len(jobs)) if job != gone]
        new = noidle.replan(old, remove=[gone], freeze_until=until)
        optimum = Oracle(replace(plant, jobs=tuple(jobs)).only(rest), False).optimum
        assert new.objective == (None if optimum == inf else optimum), (plant, gone, until)
        assert new.changes.frozen == list(map(str, frozen))
        thawed = Oracle(plant.only(rest), False).optimum
        assert noidle.replan(new).objective == (None if thawed == inf else thawed), plant


def test_of_equally_good_plans_it_takes_the_nearest():
    chance, reordered = random.Random(2), 0
    for _ in range(30):
        jobs = [
            {"id": str(k), "duration": chance.randint(1, 5), "due": chance.randint(4, 22)}
            for k in range(6)
        ]
        *jobs, rush = jobs
        old = noidle.solve(jobs, epsilon=0)
        jobs[0] = jobs[0] | {"due": chance.randint(2, 22)}
        new = noidle.replan(old, add=[rush], change=[jobs[0]])
        place = {name: k for k, name in enumerate(old.sequence)}
        by_id = {job["id"]: job for job in (*jobs, rush)}

        def rank(order, by_id=by_id, place=place):
            end, lateness = 0, []
            for name in order:
                end += by_id[name]["duration"]
                lateness.append(end - by_id[name]["due"])
            earlier = [place[name] for name in order if name in place]
            distance = sum(abs(was - k) for k, was in enumerate(earlier))
            return max(lateness), sum(late > 0 for late in lateness), distance

        assert rank(new.sequence) == min(map(rank, permutations(by_id))), (jobs, rush)
        reordered += rank(new.sequence)[2] > 0
    assert reordered > 10
