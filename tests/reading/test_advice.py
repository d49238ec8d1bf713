"""Following an error's advice gives the right plan.

Each case answers one refusal after another, with words that the refusal itself must offer.
"""

import re
from datetime import datetime
from decimal import Decimal

import pytest

import noidle
from noidle.reading.request import parse_upload
from tests.support.samples import read, refusal, xlsx

SIX = "2027-05-10 06:00"
HOURS = ["Order", "Hours", "Due (h)"]
ALLOYS = [["id", "duration", "alloy"], ["A", 1, "x"], ["B", 1, "y"]]
GRID = [[None, "x", "y"], ["x", 0, 5], ["y", 7, 0]]
SWAPPED = xlsx(
    ["Order", "Ready", "Hours", "Due"],
    ["A", datetime(2027, 12, 5, 6), 40, "13/05/2027 12:00"],
)

# The file, the answers, and the optimum. A single job is late by release + duration + tail − due.
CASES = {
    "no durations": ("Order,Takes,Due | A,5,3", ["columns duration=2"], 2),
    "no header": ("A;5;3 | B;1;9", ["columns duration=2", "columns due=3"], 2),
    "four numbers": ("4 | 1 0 5 3 | 2 0 1 9 | 3 0 1 9 | 4 0 1 9", ["columns duration=3,due=4"], 2),
    "unknown column": ("Order,Duration,Wanted | A,5,3", ["columns due=3"], 2),
    "unknown, and no field": ("Order,Duration,Due,Bay | A,5,3,7", ["ignore Bay"], 2),
    "unknown tail": ("Order,Duration,Rest,Out | A,5,1,3", ["columns tail=3", "ignore Out"], 6),
    "more time on the machine": ("Order,Hours,Setup (min) | A,1,30", ["columns duration=2+3"], 1.5),
    "hours and minutes": ("Order,Hours,Minutes | A,1,30 | B,2,", ["columns duration=2+3"], 3.5),
    "two due dates": ("Order,Duration,Due,Deadline | A,5,3,4", ["columns due=4"], 1),
    "length": ("Order,Length,Cycle (h) | A,120,2", ["columns duration=3"], 2),
    "a table beside": ("Order,Hours,,Recipe,Duration | A,2,,x,9", ["columns duration=2"], 2),
    "unknown date, and its time": (
        f"Order,Start date,Start time,Hours,Due | A,2027-05-10,04:00,3,{SIX}",
        ["columns release=2+3"],
        1,
    ),
    "unknown time, and its date": (
        "Order,Hours,Due,Godz. | A,8,2027-05-10,12:00",
        ["columns due=3+4", f"default_release {SIX}"],
        2,
    ),
    "unit": (f"Order,Ready,Duration,Due | A,{SIX},90,2027-05-10 07:00", ["unit minutes"], 30),
    "units": (
        f"Order,Ready,Duration,Cooling,Due | A,{SIX},30,2,2027-05-10 08:00",
        ["units duration=minutes,tail=hours"],
        30,
    ),
    "plain numbers like dates": ("Order,Hours,Due | A,46000,45000", ["unit hours"], 1000),
    "date order": ("r,p (days),d | 01/02/2027,3,02/02/2027", ["date_order dmy"], 1),
    "swapped dates": (SWAPPED, ["date_cells swap"], 10),
    "decimal mark": ("p;d | 1,250;1", ["decimal comma"], Decimal("0.25")),
    "time zone": (f"r,p (h),d | {SIX},3,2027-05-10T06:00Z", ["time_zone Europe/Berlin"], 1),
    "encoding": ("id,p\nÄÖÜ,1\n".encode() + b"\xe9,2\n", ["encoding latin-1"], 3),
    "repeated ids": ("Order,Duration | K,2 | K,3", ["repeated_ids number"], 5),
    "numbers in columns": (
        "4 2 5 3 | 1 1 2 1 | 6 3 12 15",
        ["jobs_in columns", "columns duration=1,due=3"],
        0,
    ),
    "unknown headings down the side": (
        "Práce,A,B,C,D | Čas,4,2,5,3 | Do,6,3,12,15",
        ["jobs_in columns", "columns duration=2", "columns due=3"],
        0,
    ),
    "sections": ("a.1: | 1 | 0 5 2 | b.2: | 1 | 0 1 1", ["section b.2"], 2),
    "sheets": (xlsx(May=[HOURS, ["A", 9, 1]], June=[HOURS, ["A", 5, 3]]), ["section June"], 2),
    "a sheet to look things up in": (
        xlsx(
            Orders=[["Order", "Cycle", "Due"], ["A", 5, 3]], Recipes=[["Name", "Hours"], ["x", 9]]
        ),
        ["section Orders", "columns duration=2"],
        2,
    ),
    "sheets of changeovers": (
        xlsx(Jobs=ALLOYS, Changeovers=GRID, Setups=GRID),
        ["changeovers Setups"],
        7,
    ),
    "a missing changeover": (
        xlsx(Jobs=ALLOYS, Changeovers=[["from", "to", "time"], ["x", "z", 5]]),
        ["changeover 3"],
        5,
    ),
    "no predecessors": ("id,p,After | A,2,lunch", ["ignore After"], 2),
}


def solved(data, fields):
    return noidle.solve(parse_upload(data, "", fields).instance, epsilon=0).objective


@pytest.mark.parametrize("case", CASES)
def test_each_answer_that_is_asked_for_leads_to_the_optimum(kernels, case):
    source, answers, optimum = CASES[case]
    data = source.replace(" | ", "\n").encode() if isinstance(source, str) else source
    fields = {}
    for option, value in (answer.split(" ", 1) for answer in answers):
        with pytest.raises(noidle.InputError) as caught:
            solved(data, fields)
        message = str(caught.value)
        assert re.search(rf"the option {option}\b", message)
        if option == "columns" and "=N" not in message:
            assert re.search(rf"{re.escape(value)}(?![+\d])", message)
        fields[option] = ",".join(filter(None, [fields.get(option), value]))
    assert solved(data, fields) == optimum


def test_a_column_of_families_is_asked_for(kernels):
    text, fields = b"id,p,Metal\nA,1,x\nB,1,y\n", {"changeover": "5"}
    assert "family=N" in str(refusal(text, machine={"changeover": 5}))
    assert solved(text, fields | {"columns": "family=3"}) == 7


@pytest.mark.parametrize(
    ("text", "advice", "old", "new", "optimum"),
    [
        ("id,p (min)\nA,1:30\n", "write it as h:mm:ss", "1:30", "0:01:30", "1.5"),
        ("id,p (min)\nA,1:30\n", "head the column (h:mm)", "(min)", "(h:mm)", "1:30:00"),
        ("id,p\nA,1\nLunch\n", "begin it with # and a space", "Lunch", "# Lunch", "1"),
        ("id,r,p\nA,0,1\nSum,1,5\n", "rename it", "Sum", "B", "6"),
        ("id,p\nA,b,1\n", "needs quotes", "A,b", '"A,b"', "1"),
        ("p,d\n5,3\n1,never\n", "leave it empty", "never", "", "2"),
    ],
)
def test_each_edit_that_is_advised_does_too(kernels, text, advice, old, new, optimum):
    assert advice in str(refusal(text))
    assert str(noidle.solve(read(text.replace(old, new))).objective) == optimum


@pytest.mark.parametrize(
    ("headings", "formula"),
    [
        ("Qty (kg),Rate (kg/h)", "quantity / rate"),
        ("Menge,Stück pro Std", "quantity / rate"),
        ("Pieces,Minutes each", "quantity × time"),
        ("Qty,Time per piece (s)", "quantity × time"),
        ("Start,End", "'End' − 'Start'"),
    ],
)
def test_no_mapping_is_advised_where_the_duration_must_be_worked_out(headings, formula):
    message = str(refusal(f"Order,{headings}\nA,100,50\n"))
    assert formula in message
    assert "duration=" not in message


def test_a_date_that_cannot_be_read_is_not_dropped_for_its_time():
    error = refusal("Hours,Due date,Due time\n2,46520,12:00\n")
    assert (error.field, error.option) == ("due", None)


def test_no_half_of_a_duration_is_offered_alone():
    assert re.findall(r"duration=\S+", str(refusal("Hours,Minutes\n1,30\n"))) == ["duration=1+2"]


def test_numbered_repeats_keep_every_name_and_are_no_predecessors():
    text = "id,p,after\nK,1,\nK (2),1,\nK,1,\nL,1,\n"
    assert read(text, repeated_ids="number").ids == ["K", "K (2)", "K (3)", "L"]
    assert "several jobs" in str(refusal(text.replace("L,1,", "L,1,K"), repeated_ids="number"))


def test_dates_that_are_right_can_be_kept():
    assert next(iter(read(SWAPPED, date_cells="keep"))).release == datetime(2027, 12, 5, 6)
    assert len(read("r,p (h),d\n2027-05-10 06:00,1,13/05/2027 12:00\n").warnings) == 0
    days = "".join(f"2027-{month}-05 06:00,1\n" for month in (10, 11, 12))
    assert "may have been swapped" in read(f"r,p (h)\n{days}").warnings[0]
