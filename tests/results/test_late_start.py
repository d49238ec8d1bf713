"""Saying that a few jobs spoil the plan, with figures that real schedules have."""

import random

import pytest

import noidle

WEEK = [
    {"id": "A", "release": "2027-05-10 06:00", "duration": 4, "due": "2027-05-10 12:00"},
    {"id": "B", "release": "2027-05-10 06:00", "duration": 3, "due": "2027-05-10 16:00"},
]
NEXT = {"id": "Next", "release": "2027-05-17 08:00", "duration": 2, "due": "2027-05-21 16:00"}


def orders(count, **more):
    """Each is due an hour after its end in this order."""
    return [{"id": k, "duration": 3, "due": 3 * k + 4, **more} for k in range(count)]


def test_the_first_sentence_names_the_job_and_both_ways_out():
    result = noidle.solve([*WEEK, NEXT], unit="hours")
    assert result.to_dict()["explanation"]["late_start"] == {
        "jobs": ("Next",),
        "without": {"objective": -2, "late_jobs": 0},
        "with_pauses": {"objective": -2, "late_jobs": 0, "restarts": 1},
    }
    assert result.explanation.summary[0] == (
        "Job 'Next' forces a late start, as the machine may not pause, and 2 jobs are late, by up "
        "to 161 hours; without 'Next' no job is late, and with 1 pause no job is late."
    )


@pytest.mark.parametrize(
    ("late", "machine"),
    [
        ([{"release": 200}, {"release": 204}, {"release": 209}], None),
        ([{"fixed_start": 200}], None),
        ([{"release": 200}, {"release": 200}], {"changeover": 1}),
        ([{"release": 205}], {"closed": [[100, 110], [200, 210]], "resume": True}),
        ([{"release": 200, "hard_deadline": 203}], {"closed": [[210, 300]]}),
    ],
)
def test_it_finds_all_the_jobs_under_any_rules(late, machine):
    usual = {"duration": 2, "due": 400, "family": "brass"}
    late = [usual | job | {"id": f"late {k}"} for k, job in enumerate(late)]
    week = orders(20, family="steel", hard_deadline=209)
    found = noidle.solve(week + late, machine=machine).explanation.late_start
    assert sorted(found.jobs) == [job["id"] for job in late]
    assert (found.without.objective, found.without.late_jobs) == (-1, 0)
    assert (found.with_pauses.objective, found.with_pauses.late_jobs) == (-1, 0)


def test_a_large_instance_keeps_its_order():
    found = noidle.solve([*orders(3000), {"id": "X", "duration": 1, "release": 20_000}])
    assert found.explanation.late_start.jobs == ("X",)


@pytest.mark.parametrize(
    ("jobs", "options"),
    [
        ([*orders(20), {"id": "X", "duration": 1, "release": 61}], {}),
        ([*orders(20), {"id": "X", "duration": 1, "release": 200}], {"allow_idle": True}),
        ([{"duration": 1}, {"duration": 1}, {"duration": 1, "release": 200}], {}),
        ([*orders(3, due=300), {"id": "X", "duration": 1, "release": 200}], {}),
        ([*orders(5), *({"id": f"X{k}", "duration": 1, "release": 200} for k in range(9))], {}),
        ([*orders(1), *({"id": f"X{k}", "duration": 1, "release": 200} for k in range(3))], {}),
    ],
    ids=["little cost", "idle", "makespan", "none late", "many jobs", "most jobs"],
)
def test_it_stays_silent(jobs, options):
    assert noidle.solve(jobs, **options).explanation.late_start is None


def test_no_figure_is_better_than_the_optimum():
    chance, said = random.Random(0), 0
    for _ in range(40):
        jobs = [
            {"id": str(k), "release": release, "duration": chance.randint(1, 6)}
            | {"due": release + chance.randint(3, 15)}
            for k in range(7)
            for release in [chance.choice([0, 0, 2, 5, 9, 12, 50])]
        ]
        result = noidle.solve(jobs, epsilon=0)
        if (found := result.explanation.late_start) is not None:
            said += 1
            rest = noidle.solve([job for job in jobs if job["id"] not in found.jobs], epsilon=0)
            paused = noidle.solve(jobs, epsilon=0, allow_idle=True)
            assert rest.objective <= found.without.objective < result.objective
            assert paused.objective <= found.with_pauses.objective < result.objective
    assert said > 15
