"""What a re-plan makes of each situation, in cases small enough to follow by hand."""

from datetime import datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

import noidle
from noidle import replan, solve
from noidle.replanning.baseline import Baseline

JOBS = [
    {"id": "A", "duration": 10, "due": 10, "family": "steel"},
    {"id": "B", "duration": 10, "due": 20, "family": "steel", "after": ["A"]},
    {"id": "C", "duration": 10, "due": 40, "family": "brass", "after": ["B"]},
    {"id": "D", "duration": 10, "due": 55, "family": "brass", "other": {"Customer": "Acme"}},
]


@pytest.fixture(scope="module")
def plan(kernels):
    """A from 0, B from 10, a changeover from 20, C from 25 and D from 35 to 45."""
    return solve(JOBS, machine={"changeover": 5}, epsilon=0)


def starts(result):
    return {job.id: job.start for job in result.schedule}


def test_the_job_in_progress_finishes_and_a_rush_order_follows_at_once(plan):
    rush = {"id": "R", "release": 3, "duration": 12, "due": 26, "family": "steel", "after": "A, B"}
    new = replan(plan, now=15, add=[rush])
    assert starts(new) == {"R": 20, "C": 37, "D": 47}
    assert new.to_dict()["changes"] == {
        "now": 15,
        "done": ["A"],
        "in_progress": "B",
        "frozen": [],
        "added": ["R"],
        "removed": [],
        "moved": [
            {"id": "C", "old_start": 25, "start": 37},
            {"id": "D", "old_start": 35, "start": 47},
        ],
        "became_late": ["C", "D"],
        "no_longer_late": [],
    }
    assert new.explanation.summary[-3:] == (
        "By 15, 1 job is done. Job 'B' is in progress until 20.",
        "Compared with the earlier plan, 1 job is added and 2 jobs moved.",
        "Jobs 'C' and 'D' became late.",
    )
    assert [job.other for job in new.schedule][-1] == {"Customer": "Acme"}
    assert replan(new, remove=["R"]).changes.no_longer_late == ["C", "D"]
    stored = Baseline.from_bytes(new.earlier.to_bytes())
    assert stored.changes(new.schedule) == new.changes
    assert plan.changes is None


def test_a_changeover_in_progress_finishes_but_binds_no_job(plan):
    new = replan(plan, now=22, add=[{"id": "R", "duration": 1, "due": 0, "family": "brass"}])
    assert (new.changes.in_progress, starts(new)) == (None, {"R": 25, "C": 26, "D": 36})


def test_the_job_in_progress_may_change_its_length_again_and_again(plan):
    longer = replan(plan, now=15, change=[{"id": "B", "duration": "12.5"}])
    assert (starts(longer)["C"], longer.changes.became_late) == (Decimal("27.5"), ["B"])
    again = replan(replan(longer), now=21, change=[{"id": "B", "duration": 12}])
    assert (again.changes.in_progress, starts(again)["C"]) == ("B", 27)
    ended = replan(plan, now=15, change=[{"id": "B", "duration": 4}])
    assert (ended.changes.done, ended.changes.in_progress) == (["A", "B"], None)
    assert starts(ended) == starts(replan(plan, now=15, remove=["B"])) == {"C": 20, "D": 30}


def test_a_breakdown_outlasts_the_next_re_plan(plan):
    new = replan(replan(plan, now=12, machine={"available_from": 30}), now=14)
    assert starts(new) == {"C": 35, "D": 45}


def test_a_job_that_resumes_waits_out_a_new_stop():
    jobs = [{"id": "A", "duration": 10, "due": 1}, {"id": "B", "duration": 1, "due": 99}]
    old = solve(jobs, machine={"closed": [[4, 8]], "resume": True})
    # By 6, A has had 4 of its 10. It goes on from 8 to 9, and from 20 to 25.
    new = replan(old, now=6, machine={"closed": [[4, 8], [9, 20]]})
    assert (new.changes.in_progress, starts(new), new.warnings) == ("A", {"B": 25}, ())
    assert "replace the old" in replan(old, now=6, machine={"closed": [[9, 20]]}).warnings[0]
    assert starts(replan(old, now=6, machine={"closed": None})) == {"B": 12}


def test_a_running_machine_may_not_wait_and_the_next_re_plan_still_knows_the_old_plan(plan):
    stuck = replan(plan, now=30, change=[{"id": "D", "release": 40}])
    assert stuck.stop_reason == "infeasible"
    assert "running set to false" in stuck.explanation.summary[-1]
    with pytest.raises(noidle.InputError, match="needs a plan"):
        replan(stuck, freeze_until=50)
    for mended in (replan(stuck, machine={"running": False}), replan(stuck, allow_idle=True)):
        assert [vars(move) for move in mended.changes.moved] == [
            {"id": "D", "old_start": 35, "start": 40}
        ]


def test_after_the_end_only_new_jobs_are_left(plan):
    new = replan(plan, now=100, add=[{"duration": 1, "release": 110, "family": "steel"}])
    assert (new.changes.done, starts(new)) == (["A", "B", "C", "D"], {"5": 110})


def test_a_pin_stays_and_a_freeze_does_not(plan):
    new = replan(plan, freeze_until=30, change=[{"id": "D", "fixed_start": 35}])
    assert new.changes.frozen == ["A", "B", "C"]
    later = replan(replan(new, freeze_until=99), change=[{"id": "C", "due": None}])
    assert [job.fixed_start for job in later.instance] == [None, None, None, 35]
    assert [job.due for job in later.instance] == [10, 20, None, 55]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"change": [{"id": "A", "duration": 12.5}]}, {"B": 12.5, "C": 27.5, "D": 37.5}),
        ({"change": [{"id": "B", "duration": 13}]}, {"B": 10, "C": 28, "D": 38}),
        ({"machine": {"available_from": 14}}, {"B": 14, "C": 29, "D": 39}),
        ({"machine": {"closed": [[22, 30]]}}, {"B": 10, "C": 35, "D": 45}),
        ({"machine": {"closed": [[22, 30]], "resume": True}}, {"B": 10, "C": 33, "D": 43}),
    ],
)
def test_frozen_jobs_without_room_follow_later_in_their_order(plan, changes, expected):
    new = replan(plan, now=5, freeze_until=30, **changes)
    assert (starts(new), new.changes.frozen) == (expected, ["B", "C"])
    assert "The frozen jobs keep their order" in new.instance.warnings[0]


def test_a_frozen_job_with_a_pin_is_not_delayed(plan):
    pinned = replan(plan, change=[{"id": "B", "fixed_start": 10}])
    new = replan(pinned, now=5, freeze_until=30, change=[{"id": "A", "duration": 12}])
    assert new.stop_reason == "infeasible"


def test_the_summary_tells_of_a_running_machine_and_of_empty_open_periods(plan):
    machine = {"closed": [[50, 60], [70, 80], [90, 100]]}
    new = replan(
        plan,
        now=5,
        machine=machine,
        add=[{"id": "N", "duration": 1, "release": 105, "family": "brass"}],
    )
    assert new.explanation.summary[0].startswith("The machine goes on at 10.")
    assert new.explanation.summary[1] == (
        "It has no work from 45 until job 'N' is released at 105, "
        "which leaves 2 open periods empty."
    )


def test_times_keep_their_zone_across_a_change_of_the_clocks(tmp_path):
    jobs = [{"id": name, "duration": 120, "due": "2027-03-29 12:00"} for name in "ABC"]
    machine = {"available_from": "2027-03-28 00:00"}
    old = solve(jobs, machine=machine, unit="minutes", time_zone="Europe/Berlin")
    rush = tmp_path / "rush.csv"
    rush.write_text("Order,Hours,Due,After,Customer\nR,0.505,2027-03-28 06:00,A,Acme\n")
    new = replan(old, now="2027-03-28T01:30:07Z", add=rush)
    first, berlin = new.schedule[0], ZoneInfo("Europe/Berlin")
    assert new.changes.now == datetime(2027, 3, 28, 3, 30, 7, tzinfo=berlin)
    assert (first.id, first.start.hour, first.other) == ("R", 5, {"Customer": "Acme"})
    assert first.end - first.start == timedelta(minutes=30, seconds=18)
    with pytest.raises(noidle.InputError, match="skipped or repeated"):
        replan(old, now="2027-03-28 02:30")
    with pytest.raises(noidle.InputError, match="due must be in the years"):
        replan(old, now="2027-03-28 01:00", change=[{"id": old.sequence[0], "due": "9999-12-31"}])


def test_a_column_of_alloys_counts_once_the_machine_has_changeovers():
    old = solve(b"Order,Minutes,Alloy,Due\nA,10,steel,10\nB,10,brass,20\n")
    new = replan(old, now=5, machine={"changeover": 3})
    assert [(job.id, job.start, job.family, job.other) for job in new.schedule] == [
        ("B", 13, "brass", None)
    ]
    rushed = replan(new, add=b"Order,Hours,Alloy,Due (min)\nR,0.25,steel,0\n")
    assert (starts(rushed), rushed.warnings) == ({"R": 10, "B": 28}, ())


def test_clock_times_and_thirds_of_a_unit_stay_exact():
    old = solve([{"release": "6:00", "duration": "1:00", "tail": t} for t in ("2:00", "0:10")])
    assert starts(replan(old, now="6:20")) == {"2": timedelta(hours=7)}
    old = solve([{"duration": "20 min", "tail": 3 - k} for k in range(3)], unit="hours")
    new = replan(old, now=0.1, freeze_until="30 min")
    assert (new.changes.frozen, new.changes.moved) == (["2"], [])
    assert new.schedule == old.schedule[1:]


@pytest.mark.parametrize(
    ("revision", "message"),
    [
        ({"now": 45}, "no job is left"),
        ({"now": -1}, "now must be 0 or more"),
        ({"now": "2027-03-15 06:00"}, "now must be a plain number"),
        ({"remove": ["E"]}, "remove names the job 'E', which is not in the plan"),
        ({"remove": ["a"]}, "did you mean 'A'"),
        ({"remove": "A"}, "remove must be a list of ids"),
        ({"now": 15, "change": [{"id": "A", "duration": 30}]}, "'A', which is done"),
        ({"now": 15, "change": [{"id": "B", "fixed_start": 30}]}, "started at 10"),
        ({"now": 15, "change": [{"id": "B", "duration": None}]}, "duration must be 0 or more"),
        ({"change": [{"id": "C", "duration": None}]}, "job 'C': duration is missing"),
        ({"change": [{"id": "C", "durtion": 1}]}, "did you mean duration"),
        ({"change": [{"duration": 1}]}, "the id of job 1 is missing"),
        ({"change": [{"id": "C"}], "remove": ["C"]}, "also in remove"),
        ({"add": [{"id": "A", "duration": 1}], "now": 15}, "the id 'A' is in use"),
        ({"add": [{"id": "R", "duration": "1h"}]}, "job 'R': duration must be a plain number"),
        ({"add": [{"id": "R", "duration": 1}]}, "job 'R': family is missing"),
        ({"machine": {"hour": None}}, "did you mean hours"),
    ],
)
def test_bad_input_is_named(plan, revision, message):
    with pytest.raises(noidle.InputError, match=message):
        replan(plan, **revision)
