"""What a result gives as its reason must hold by brute force."""

from collections import Counter
from dataclasses import replace
from math import inf

import pytest

from tests.support.plant_cases import cases, solve
from tests.support.plant_oracle import Job, Oracle, Plant, crowded_plants, plants, with_changeovers


def named_part(plant, conflict, extended=None):
    """The plant with only a conflict's jobs and rules, and with one hard deadline extended."""
    jobs = [Job(job.duration, family=job.family) for job in plant.jobs]
    machine = {}
    for rule in conflict.rules:
        if rule.job is not None:
            place = int(rule.job)
            value = getattr(plant.jobs[place], rule.rule)
            if rule.rule == "after":
                assert int(rule.earlier) in value
                value = (*jobs[place].after, int(rule.earlier))
            elif rule == extended:
                value += rule.extension
            assert value is not None
            assert not conflict.jobs or {rule.job, rule.earlier or rule.job} <= {*conflict.jobs}
            jobs[place] = replace(jobs[place], **{rule.rule: value})
        elif rule.rule != "no_idle":
            machine[rule.rule] = getattr(plant, rule.rule)
    part = Plant(tuple(jobs), resume=plant.resume, family=plant.family, **machine)
    return part.only([int(job) for job in conflict.jobs]) if conflict.jobs else part


def has_plan(plant, allow_idle):
    return Oracle(plant, allow_idle).optimum < inf


def test_a_conflict_stands_alone_and_each_way_out_ends_it(allow_idle):
    seen = Counter()
    split = Plant((Job(3, hard_deadline=4),), closed=((2, 3),))
    changing = with_changeovers(plants(60, 4, seed=3))
    for plant in [split, *plants(110, 5, seed=3), *crowded_plants(30, 5, seed=3), *changing]:
        result = solve(plant, allow_idle, tie_break="none")
        conflict = result.explanation.conflict
        assert (conflict is not None) == (result.stop_reason == "infeasible"), plant
        if conflict is None:
            continue
        names = {rule.rule for rule in conflict.rules}
        part, may_idle = named_part(plant, conflict), "no_idle" not in names
        assert may_idle or not allow_idle, plant
        assert not has_plan(part, may_idle), (plant, conflict)
        for rule in conflict.rules:
            if rule.extension is not None:
                assert has_plan(named_part(plant, conflict, rule), may_idle), (plant, conflict)
                seen["extension"] += 1
        if "resume" in conflict.remedies:
            assert has_plan(replace(part, resume=True), may_idle), (plant, conflict)
        if "allow_idle" in conflict.remedies:
            assert has_plan(plant, True), (plant, conflict)
        seen.update([*names, *conflict.remedies])
    expected = {"release", "hard_deadline", "fixed_start", "after", "closed", "extension", "resume"}
    expected.add("changeovers")
    assert expected | (set() if allow_idle else {"running", "allow_idle"}) <= seen.keys()


def test_no_way_out_counts_on_closed_time_before_the_machine_is_available(allow_idle):
    plant = Plant((Job(3, hard_deadline=4),), available_from=1, closed=((0, 2),))
    conflict = solve(plant, allow_idle).explanation.conflict
    assert conflict.remedies == ()
    assert [rule.extension for rule in conflict.rules if rule.job] == [1]


def test_the_bottleneck_alone_proves_the_bound(allow_idle):
    named = 0
    for case in cases(allow_idle)[::2]:
        result = solve(case.plant, allow_idle, tie_break="none")
        if core := [int(job) for job in result.explanation.bottleneck]:
            part = case.plant.only(core)
            assert part.has_due_dates == case.plant.has_due_dates, case
            assert Oracle(part, True).optimum >= result.lower_bound, case
            named += 1
    assert named > 15


@pytest.mark.parametrize(
    ("durations", "in_the_end"), [((6, 4, 2, 10, 8, 3, 3), "optimal"), ((7, 7, 7, 7), "infeasible")]
)
def test_a_time_limit_without_a_plan_is_not_infeasible(durations, in_the_end, allow_idle):
    """Three periods of 12 must be filled exactly, which the first schedule and bound do not see."""
    plant = Plant(tuple(Job(p, hard_deadline=38) for p in durations), closed=((12, 13), (25, 26)))
    result = solve(plant, allow_idle, time_limit=1e-9)
    assert (result.stop_reason, len(result.schedule)) == ("time_limit", 0)
    assert result.objective is result.gap is result.explanation.conflict is None
    assert "does not mean that there is none" in result.explanation.summary[0]
    assert solve(plant, allow_idle).stop_reason == in_the_end
