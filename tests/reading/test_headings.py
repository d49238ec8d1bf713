"""Headings as planners write them, and what is said of those that are unknown."""

import re
from datetime import datetime, time, timedelta

import pytest

import noidle
from noidle.reading.cells.meanings import meaning
from tests.support.samples import jobs, read, refusal, xlsx


def hints(message):
    return dict(re.findall(r"(\w+)=(\d+)", str(message)))


@pytest.mark.parametrize(
    ("field", "headings"),
    [
        ("id", "WO #; Work Order No.; Batch no; Ticket; Job(s)"),
        ("release", "Can start; Start from; Material in; Material in (h); Parts ready"),
        ("duration", "Hours; Mins; Firing time; Run hours; Est. hours; Time (min); Job hours"),
        ("due", "Ship by; Ship-by date; Deliver by; Complete by; Date needed"),
        (None, "Start; Start by; Ready by; Days; Time; Cycle time; Setup hours; Order days"),
    ],
)
def test_what_headings_mean(field, headings):
    assert [h for h in headings.split("; ") if meaning(h)[0] != field] == []


def test_a_unit_alone_is_the_duration_only_for_want_of_another():
    instance = read("Job,Hours\nA,2\n")
    assert (jobs(instance), instance.scale.unit) == ([("A", 0, 2, 0)], "hours")
    assert jobs("r,Hours,Duration,q\n0,9,2,1\n") == [("1", 0, 2, 1)]
    assert refusal("Hours,Duration\n9,2\n").column == "Hours"
    assert refusal("Hours,Minutes\n1,30\n").option == "columns"


def test_a_unit_in_a_job_does_not_make_its_row_the_header():
    assert read("A,3,hours\nB,4,hours\n", columns={"id": 1, "duration": 2}).ids == ["A", "B"]


TIMES = """6am; 6a; 13pm; 6 o'clock; 6:00ish; midnight; 8 March; Mar-8; 8th; 3/8; 8.3.; 2027-02-30;
    8 marzo 2027; 08MAR27; Monday; Tue; tomorrow; ASAP; week 12; end of March; 3月8日"""


@pytest.mark.parametrize("cell", re.split(r";\s+", TIMES))
def test_an_unknown_column_that_looks_like_times_stops_the_read(cell):
    for known, field in (("due", "release"), ("release", "due"), ("release,tail", "due")):
        ones = ",1" * len(known.split(","))
        error = refusal(f"When,id,duration,{known}\n{cell},A,1{ones}\n")
        assert (error.column, hints(error)) == ("When", {field: "1"})
    assert "'When' was ignored" in read(f"When,id,p,r,d\n{cell},A,1,1,1\n").warnings[0]


@pytest.mark.parametrize("cell", ["Acme", "May", "Sun-Tec", "WO-104", "12-3456", "M8 bolts"])
def test_an_unknown_column_of_words_does_not(cell):
    assert read(f"id,duration,What\nA,1,{cell}\n").warnings == (
        "The column 'What' was ignored in planning.",
    )


def test_a_time_far_down_an_unknown_column_is_seen():
    assert refusal("duration,When\n" + "1,TBD\n1, \n" * 20_000 + "1,6am\n").column == "When"
    with pytest.raises(noidle.InputError, match="'When' is unknown"):
        noidle.read({"duration": [1] * 500, "When": ["TBD"] * 499 + [time(6)]})


def test_an_exported_plan_is_read_again():
    first = read("id,r,p (min),q (min)\nA,2027-03-15 06:00,90,5\n")
    assert jobs(noidle.solve(first).export("csv"), unit="min") == jobs(first)


@pytest.mark.parametrize(
    ("heading", "cell", "fields"),
    [
        ("Leaves us by", "2027-03-08", ["due"]),
        ("Go after", "2027-03-08", ["release"]),
        ("When", "2027-03-08", ["release", "due"]),
        ("When", "5", ["release", "tail", "due"]),
    ],
)
def test_a_hint_names_only_what_the_column_could_be(heading, cell, fields):
    assert hints(refusal(f"id,duration,{heading}\nA,1,{cell}\n")) == dict.fromkeys(fields, "3")


def test_no_column_is_suggested_for_the_duration_at_random():
    error = refusal("Order,Customer,Glühen\nA,Acme,3\n")
    assert (hints(error), "duration=N" in str(error)) == ({}, True)


def test_jobs_that_are_numbered_beside_a_likely_id_get_a_warning():
    text = "Customer,Glaze,Charge,Duration\nAcme,red,K-1,1\nBolt,red,K-2,2\n"
    warning = read(text).warnings[1]
    assert "numbered from 1. If 'Charge'" in warning
    assert read(text, columns=hints(warning)).ids == ["K-1", "K-2"]
    assert len(read(text, ignore=["Charge"]).warnings) == 1
    assert hints(refusal("Charge,r,p\n1001,0,1\n1002,0,1\n"))["id"] == "1"


def test_a_planners_workbook():
    nine = datetime(2027, 3, 8, 9)
    instance = read(
        xlsx(
            ["Kiln 2 - firing plan"],
            ["WO #", "Customer", "Material in", "Firing time", "Ship by"],
            ["WO-105", "Cera", nine, "45 mins", nine.date()],
            ["Note: WO-105 is a rush"],
        )
    )
    assert jobs(instance) == [("WO-105", nine, timedelta(minutes=45), datetime(2027, 3, 9))]
    assert len(instance.warnings) == 4


@pytest.mark.parametrize("other", [["Xy", "Tail"], "Xy,Tail", ["3", "4"]])
def test_the_option_other_carries_a_column_that_is_no_field(other):
    table = b"Job,Duration,Xy,Tail\nA,2,70,9\n"
    with pytest.raises(noidle.InputError, match="carry it along with the option other"):
        noidle.read(table)
    instance = read(table, other=other)
    assert (jobs(instance), list(instance.warnings)) == ([("A", 0, 2, 0)], [])
    assert next(iter(instance)).other == {"Xy": "70", "Tail": "9"}


def test_the_option_other_carries_a_key_and_warns_of_an_unknown_one():
    instance = read([{"duration": 2, "tail": 9}], other=["tail", "Alloy"])
    assert [(job.tail, job.other) for job in instance] == [(0, {"tail": "9"})]
    assert "The option other names 'Alloy'" in instance.warnings[0]
