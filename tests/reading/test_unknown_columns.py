"""A column with an unknown heading may still hold what the plan needs, and the advice says how."""

import re
from datetime import datetime

import pytest

from tests.support.samples import jobs, read, refusal


def advice(table):
    try:
        return " ".join(read(table).warnings)
    except ValueError as error:
        return str(error)


@pytest.mark.parametrize(
    ("table", "field", "value"),
    [
        ("id,p,Xy,d\nA,2,4,5", "tail", 4),
        ("id,r,p,Drying,d\nA,0,2,4,5", "tail", 4),
        ("id,p,q,Xy\nA,2,4,5", "due", 5),
        ("id,Length,Effort\nA,1200,2", "duration", 2),
        ("id,r,Length,Effort,d\nA,0,1200,2,5", "duration", 2),
        ("id,r,Hours,Setup (min),d\nA,0,2,30,5", "duration", 2.5),
        (
            "id,Hours,Jour dispo,Quand\nA,2,2027-05-10,06:30",
            "release",
            datetime(2027, 5, 10, 6, 30),
        ),
        (
            "id,r,Hours,Due,Customer,By\nA,2027-05-10 06:00,2,2027-05-10,Acme,14:00",
            "due",
            datetime(2027, 5, 10, 14),
        ),
    ],
)
def test_the_advice_offers_the_right_field(table, field, value):
    places = re.findall(rf"{field}=([\d+]+)", advice(table))[0]
    (job,) = read(table, columns={field: places})
    assert getattr(job, field) == value


@pytest.mark.parametrize(
    "table",
    [
        "id,Unit,Duration\nA,min,120\nB,h,3",
        "id,Duration,Customer,ZE\nA,120,Acme,min\nB,3,Acme,h",
    ],
)
def test_a_column_of_units_serves_the_duration_from_anywhere(table):
    assert [job.duration for job in read(table)] == [120, 180]


def test_an_m_alone_is_no_unit_of_time_and_an_unknown_unit_is_refused():
    assert jobs("id,p,d,Unit\nA,2,5,m") == [("A", 0, 2, 5)]
    assert read("id,p,d,Unit\nA,2,5,m").warnings == ("The column 'Unit' was ignored in planning.",)
    assert "'3 shifts'" in str(refusal("id,Duration,Unit\nA,120,min\nB,3,shifts"))


def test_a_speed_alone_is_not_offered_as_the_duration():
    assert "quantity / rate" in str(refusal("id,Metres,Speed\nA,100,50"))
