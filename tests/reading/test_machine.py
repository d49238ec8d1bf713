"""The machine's rules, by every way in which they can be given."""

import json
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import noidle
from noidle import Machine
from noidle.client.encoding import request_body
from noidle.errors import LimitError
from noidle.model import stored
from noidle.options import Limits
from noidle.reading.request import parse_request, parse_upload
from tests.support.instances import WEEK
from tests.support.samples import read, refusal

NUMBERS = "id,duration,due\nA,90,600\nB,60,900\n"
CLOCKS = "id,release,duration\nA,6:00,1:30\n"
UNITS = "id,duration (min),due (h)\nA,90,6\n"
MONDAY = "id,release,duration (min)\nA,2027-03-15 00:00,90\n"
NOON = datetime(2027, 3, 15, 12)
HOUR = timedelta(hours=1)


def open_times(instance):
    return instance.scale.times(instance.calendar.periods.ravel())


@pytest.mark.parametrize(
    ("jobs", "closed", "period"),
    [
        (NUMBERS, [[100, 200]], (100, 200)),
        (NUMBERS, "100..200", (100, 200)),
        (NUMBERS, ["100 to 200"], (100, 200)),
        (NUMBERS, np.array([[100, 200]]), (100, 200)),
        (NUMBERS, pd.DataFrame({"from": [100], "to": [200]}), (100, 200)),
        (NUMBERS, [(Decimal("1.5"), 2.25)], (Decimal("1.5"), Decimal("2.25"))),
        (UNITS, [["2h", "150 min"]], (120, 150)),
        (CLOCKS, ["12:00-13:00"], (12 * HOUR, 13 * HOUR)),
        (CLOCKS, [[time(12), 13 * HOUR]], (12 * HOUR, 13 * HOUR)),
        (MONDAY, ["2027-03-15 12:00..2027-03-15 13:00"], (NOON, NOON + HOUR)),
        (MONDAY, ["2027-03-15T12:00/2027-03-15T13:00"], (NOON, NOON + HOUR)),
        (MONDAY, [[NOON, date(2027, 3, 16)]], (NOON, NOON + 12 * HOUR)),
    ],
)
def test_a_closed_period_is_written_as_the_jobs_times_are(jobs, closed, period):
    for machine in ({"closed": closed}, Machine(closed=closed)):
        assert read(jobs, machine=machine).machine.closed == (period,)


def test_plain_numbers_among_several_units_are_told_of():
    instance = read(UNITS, machine={"closed": [[2, 3]]})
    assert instance.machine.closed == ((120, 180),)
    assert instance.warnings == ("No unit is stated for closed: read in hours, like due.",)


def test_closed_periods_may_overlap_in_any_order():
    machine = {"available_from": 5, "closed": [[150, 200], [0, 10], [100, 160]]}
    assert open_times(read(NUMBERS, machine=machine))[:3] == [10, 100, 200]


@pytest.mark.parametrize(
    ("hours", "times"),
    [
        ("Mon-Fri 06:00-22:00, Sat 06:00-12:00", ["Mon 06", "Mon 22", "Tue 06"]),
        ("Monday to Friday 6am to 10pm; Sat, Sun closed", ["Mon 06", "Mon 22", "Tue 06"]),
        ("Mo-Fr 06:00:00-22:00:00; Su off", ["Mon 06", "Mon 22", "Tue 06"]),
        ("weekdays 22:00-06:00", ["Mon 22", "Tue 06", "Tue 22"]),
        ("daily 10:00-06:00", ["Mon 00", "Mon 06", "Mon 10"]),
        ("Sat-Mon 6-14", ["Mon 06", "Mon 14", "Sat 06"]),
        ("Sun 22:00-Fri 22:00", ["Mon 00", "Fri 22", "Sun 22"]),
        ("Tue and Thu 6-12, 13-17", ["Tue 06", "Tue 12", "Tue 13", "Tue 17", "Thu 06"]),
        ("Mon-Fri", ["Mon 00", "Sat 00", "Mon 00"]),
        ("Mon-Fri 24h", ["Mon 00", "Sat 00", "Mon 00"]),
    ],
)
def test_weekly_hours(hours, times):
    found = open_times(read(MONDAY, machine={"hours": hours}))
    assert [f"{moment:%a %H}" for moment in found[: len(times)]] == times


def test_hours_that_never_close_leave_the_problem_of_the_paper():
    assert read(MONDAY, machine={"hours": "24/7"}).problem.plant is None


@pytest.mark.parametrize(("saturday", "length"), [("2027-03-27", 7), ("2027-10-30", 9)])
def test_a_night_shift_follows_the_clocks_as_they_change(saturday, length):
    jobs = MONDAY.replace("2027-03-15", saturday)
    instance = read(jobs, machine={"hours": "Sat 22:00-06:00"}, time_zone="Europe/Berlin")
    opens, closes = open_times(instance)[:2]
    assert (opens.hour, closes.hour) == (22, 6)
    assert closes.timestamp() - opens.timestamp() == length * 3600


@pytest.mark.parametrize(
    ("jobs", "machine", "words"),
    [
        (NUMBERS, [], "machine must be an object"),
        (NUMBERS, {"close": []}, "did you mean closed?"),
        (NUMBERS, {"resume": "yes"}, "resume must be true or false"),
        (NUMBERS, {"closed": [[200, 100]]}, "period 1 ends at 100, before it starts at 200"),
        (NUMBERS, {"closed": [100, 200]}, "period 1 must be a pair"),
        (NUMBERS, {"closed": [{100, 200}]}, "period 1 must be a pair"),
        (NUMBERS, {"closed": [[1, 2], [5, None]]}, "the end of period 2 is missing"),
        (NUMBERS, {"available_from": "2027-03-15 06:00"}, "there is one in available_from"),
        (NUMBERS, {"hours": "Mon-Fri 6-22"}, "hours need dates"),
        (CLOCKS, {"closed": ["22:00-06:00"]}, "If the next day is meant, write 30:00"),
        (MONDAY, {"closed": ["2027-03-16..2027-03-16"]}, "closes nothing"),
        (MONDAY, {"closed": [[1, 2]]}, "the start of period 1 must be a date-time"),
        (MONDAY, {"hours": ""}, "never opens"),
        (MONDAY, {"hours": "Mon-Sun closed"}, "never opens"),
        (MONDAY, {"hours": "Mon 06:00-06:00"}, "never opens"),
        (MONDAY, {"hours": "Mon 6-25"}, "'25' is no time of day"),
        (MONDAY, {"hours": "Mon-Fri 9-5"}, "may close in the afternoon"),
        (MONDAY, {"hours": "Mon-Fri 1-5pm"}, "may open in the morning"),
        (MONDAY, {"hours": "06:00-22:00 Mon-Fri"}, "has days after their times"),
        (MONDAY, {"hours": "6-22, Sun off"}, "Sunday both open and closed"),
    ],
)
def test_nonsense_is_refused_by_its_cause(jobs, machine, words):
    assert words in str(refusal(jobs, machine=machine))


def test_the_fields_given_override_those_of_a_file_or_an_instance_one_by_one():
    own = {"available_from": 3, "closed": [[10, 20]], "resume": True}
    file = json.dumps({"jobs": [{"duration": 1}], "machine": own}).encode()
    changes = {"available_from": 2, "resume": False}
    forms = [{"machine": json.dumps(changes)}, {"available_from": "2", "resume": "no"}]
    for instance in (
        noidle.read(file, machine=changes),
        noidle.read(noidle.read(file), machine=changes),
        *(parse_upload(file, "jobs", form).instance for form in forms),
    ):
        assert instance.machine == Machine(available_from=2, closed=((10, 20),))


def test_the_order_of_dates_applies_to_a_machine_for_jobs_that_are_read():
    again = read(read(MONDAY), machine={"available_from": "03/04/2027 6:00"}, date_order="dmy")
    assert again.machine.available_from == datetime(2027, 4, 3, 6)


@pytest.mark.parametrize("closed", ["1..2; 3..4", "1..2\n3..4", "[[1, 2], [3, 4]]"])
def test_a_form_lists_closed_periods(closed):
    machine = parse_upload(NUMBERS.encode(), "jobs", {"closed": closed}).instance.machine
    assert machine.closed == ((1, 2), (3, 4))


def test_too_many_closed_periods_are_refused_before_the_rest_is_read():
    limits, closed = Limits(closed_periods=2), [[1, 2]] * 3
    with pytest.raises(LimitError, match="the limit is 2 periods"):
        read(NUMBERS, machine={"closed": closed}, limits=limits)
    with pytest.raises(LimitError, match="the limit is 2 periods"):
        parse_request(json.dumps({"machine": {"closed": closed}, "jobs": 7}).encode(), limits)


@pytest.mark.parametrize(
    ("jobs", "options"),
    [
        (NUMBERS, {"machine": {"closed": [[1.5, 2.25]], "available_from": 0.1, "running": True}}),
        (CLOCKS, {"machine": {"closed": ["12:00-13:00"], "resume": True}}),
        (WEEK, {}),
        (WEEK, {"machine": {"hours": "Mon-Fri 6-22"}, "time_zone": "Europe/Berlin"}),
    ],
)
def test_the_stored_form_and_the_clients_body_read_back_exactly(jobs, options):
    instance = read(jobs, **options)
    for again in (
        stored.from_bytes(stored.to_bytes(instance)),
        parse_request(request_body(instance, {}, None)).instance,
    ):
        assert (list(again), again.machine) == (list(instance), instance.machine)
        assert again.objective == instance.objective
        assert (again.problem.plant.closes == instance.problem.plant.closes).all()
