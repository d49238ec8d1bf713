from decimal import Decimal

import pytest

import noidle
from noidle.checking import check_written
from noidle.reading.options import ReadOptions
from noidle.reading.schedules import read_schedule

JOBS = b"id,release,duration,tail\nA,0,1,10\nB,10,1,0\n"


def verdict(text, allow_idle=False):
    plan = read_schedule(text.encode(), ReadOptions(), noidle.Limits())
    return check_written(noidle.read(JOBS), plan, ReadOptions(), allow_idle)


@pytest.mark.parametrize(
    ("text", "objective"),
    [
        ("id,start,end\nA,9,10\nB,10,11\n", 20),
        ("Start;Job\n10;B\n9;A\n", 20),
        ("id;start\nA;9,5\nB;10,5\n", Decimal("20.5")),
        ("id,end\nA,10\nB,11\n", 20),
        ("A\nB\n", 20),
        ("B A", 22),
        ('["B", "A"]', 22),
    ],
)
def test_valid_schedules(text, objective):
    found = verdict(text)
    assert (found.faults, found.objective) == ([], objective)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("id,start\nA,8\nB,9\n", "job 'B' starts at 9, before its release at 10"),
        ("id,start\nA,0\nB,10\n", "job 'B' starts at 10, but the machine is idle from 1"),
        ("id,start\nA,9.5\nB,10\n", "job 'B' starts at 10, while job 'A' runs until 10.5"),
        (
            "id,start,end\nA,9,10\nB,10,12\n",
            "job 'B' starts at 10, so it ends at 11 and not as written",
        ),
        ("id,start\nA,9\nB,\n", "job 'B' has no start"),
        ("A\n", "job 'B' is missing"),
        ("A,B,A", "job 'A' runs 2 times"),
        ("A,B,C", "job 'C' is not in the instance"),
        ('{"objective": 19, "schedule": ["A", "B"]}', "the objective is 20, not 19 as written"),
    ],
)
def test_each_fault_is_named(text, fault):
    assert verdict(text).faults == [fault]


def test_pauses_are_counted_where_they_are_allowed():
    found = verdict("id,start\nA,0\nB,10\n", allow_idle=True)
    assert (found.faults, found.objective, found.restarts) == ([], 11, 1)
