"""Tables that are not one heading over each field and one job in each row."""

from datetime import datetime, timedelta

import pandas as pd
import pytest

import noidle
from tests.support.samples import jobs, read, refusal

SIX, NOON = datetime(2027, 5, 10, 6), datetime(2027, 5, 10, 12)


def lines(text):
    return text.replace(" | ", "\n")


@pytest.mark.parametrize(
    "text",
    [
        "Job,Ready date,Ready time,Hours,Due date,Due time | A,2027-05-10,6:00,2,2027-05-10,12:00",
        "Order,Due time,Hours,Due date,Ready | A,noon,2,10 May 2027,2027-05-10 06:00",
        "Auftrag;Freigabe;Uhrzeit;Stunden;Termin;Uhrzeit | A;10.05.2027;6:00;2;10.05.2027;12 Uhr",
        "Order,Ready,,Hours,Due date,Hour | A,2027-05-10 00:00:00,6am,2,2027-05-10,12",
        "Order,Ready,Hours,Delivery date,Delivery time | A,2027-05-10 06:00,2,2027-05-10,12:00",
        "Order,Date,Ready time,Hours,Due time | A,2027-05-10,06:00,2,12:00",
        "Order,Ready,,Run,Due, | ,Date,Time,h,Date,Time | A,2027-05-10,6:00,2,2027-05-10,1200",
    ],
)
def test_a_date_and_its_time_in_two_columns(text):
    instance = read(lines(text))
    assert jobs(instance) == [("A", SIX, timedelta(hours=2), NOON)]
    assert "together" in instance.warnings[0]


def test_mapping_either_half_finds_the_other_also_in_a_frame():
    columns = {"Ready": [SIX], "Hours": [2], "Due date": [NOON.date()], "Due time": ["12:00"]}
    for half in ("Due date", "Due time"):
        assert jobs(noidle.read(pd.DataFrame(columns), columns={"due": half}))[0][3] == NOON


def test_a_length_beside_a_date_is_not_its_time():
    text = lines("Order,Hours,Ready,Cooling,Due,Setup | A,2,2027-05-10,3:00,2027-05-10,0:30")
    instance = read(text)
    (job,) = instance
    assert (job.release.hour, job.tail, job.due) == (0, timedelta(hours=3), datetime(2027, 5, 11))
    assert "set the option columns to due=5+6" in instance.warnings[1]


@pytest.mark.parametrize(
    "header",
    [
        ",Processing,Due | Order,time (h),time (h)",
        "Order,Processing,Due | ,time (h),h",
        "Order,Run,Due | ,Hours,Hours",
        "Order,Times, | ,Run (h),Due (h)",
        "Order,Hours,Due (h) | Auftrag,Stunden,Termin (h)",
        "Plan for the week,, | Order,Hours,Due (h)",
    ],
)
def test_a_header_of_two_rows(header):
    instance = read(lines(f"{header} | A,2,4"))
    assert (jobs(instance), instance.scale.unit) == ([("A", 0, 2, 4)], "hours")


def test_a_unit_above_several_headings():
    instance = read(lines(",Minutes, | Order,Processing,Cooling | A,30,10"))
    assert [use.unit for use in instance.columns] == [None, "minutes", "minutes"]


def test_a_job_without_its_duration_is_no_second_header():
    assert refusal(lines("Order,Customer,Duration | A,Acme, | B,Bolt,2")).row == 2


@pytest.mark.parametrize(
    "text",
    [
        "Job,A,B | Processing time,4,2 | Due date,6,3",
        "Week 19;; | ;A;B | Dauer;4;2 | Termin;6;3",
        "Job A B | Processing time 4 2 | Weight 1 1 | Due date 6 3",
        "j,A,B,Total | p,4,2,6 | d,6,3,",
    ],
)
def test_jobs_in_columns(text):
    instance = read(lines(text))
    assert jobs(instance) == [("A", 0, 4, 6), ("B", 0, 2, 3)]
    assert "read from columns" in instance.warnings[0]


def test_jobs_in_columns_are_named_by_their_column():
    error = refusal(lines("Job,A,row 7 | Duration,4,x"))
    assert str(error).startswith("job 'row 7' (column 3): duration")
    letters = [chr(letter) for letter in range(ord("A"), ord("T"))]
    assert read(f"Job,{','.join(letters)}\nDuration{',1' * 19}\n").ids == letters


def test_jobs_may_be_called_like_headings():
    assert read(lines("Task,Duration | Processing,4 | Cooling,2")).ids == ["Processing", "Cooling"]


@pytest.mark.parametrize("heading", ["Length", "Length (m)", "Length (mm)"])
def test_the_length_of_a_part_is_not_its_duration(heading):
    assert jobs(f"{heading},Hours\n12,2\n")[0][2] == 2
    assert refusal(f"{heading},Cycle (min)\n12,2\n").option == "columns"
    assert jobs("Length\n12\n")[0][2] == 12


def test_each_row_may_state_its_unit():
    result = noidle.solve(read(lines("Order,Duration,Unit | A,2,h | B,30,min")))
    assert (result.objective, result.unit) == (2.5, "hours")


@pytest.mark.parametrize("codes", [("Sep028", "May001"), ("Mar12", "K7"), ("DEC-1045", "x")])
def test_a_code_is_no_date(codes):
    assert len(read("Die,Hours\n{},2\n{},3\n".format(*codes))) == 2


def test_ignore_takes_a_list_between_commas_and_names_what_it_misses():
    text = 'Duration,Group,Share,"Mass, net",Mass\n2,1,0.5,x,y\n'
    instance = read(text, ignore=["Group, Share", "Mass, net", "Colour"])
    assert list(instance.other.columns) == ["Mass"]
    assert "ignore names 'Colour', but" in instance.warnings[0]
    assert "'c'" in read('[{"p": 1, "a": 2, "b": 3}]', ignore="a,b,c").warnings[0]


def test_times_that_may_cross_midnight():
    (warning,) = read(lines("r,p,d | 22:00,2:00,23:59 | 1:00,2:00,4:00")).warnings
    assert "may cross midnight" in warning
    assert "write 25:00" in warning
    for releases in (("22:00", "25:00"), ("6:00", "14:00")):
        assert read("r,p\n{},1:00\n{},1:00\n".format(*releases)).warnings == ()


@pytest.mark.parametrize(
    ("text", "kind"), [('<?xml version="1.0"?>\n<p>1</p>', "XML"), ("<table>\n<tr>", "HTML")]
)
def test_markup_is_said_not_to_be_read(text, kind):
    assert f"{kind}, which is not read" in str(refusal(text))


def test_jobs_in_columns_may_be_called_p_q_and_r():
    table = "Job,P,Q,R\nDuration,2,3,4\nDue,5,9,20"
    assert jobs(table) == [("P", 0, 2, 5), ("Q", 0, 3, 9), ("R", 0, 4, 20)]


def test_a_count_above_jobs_in_columns_is_no_row_to_map():
    error = refusal("4\n2 3 4 1\n5 9 20 7", jobs_in="columns", columns={"duration": 1, "due": 2})
    assert str(error).endswith("such as 2, 3")


def test_times_that_share_a_date_may_cross_midnight():
    table = "id,Date,Release,Hours,Due\nA,2027-05-10,22:00,1,01:00"
    assert "may cross midnight" in " ".join(read(table).warnings)


def test_yaml_is_called_by_its_name():
    assert "the file is YAML" in str(refusal("jobs:\n  - id: A\n    duration: 2\n"))
