from datetime import UTC, datetime, timedelta
from decimal import Decimal as D

import numpy as np
import pytest

import noidle
from tests.support.samples import jobs, read, refusal, xlsx

HEAD = "release;duration (min);due\n"


@pytest.mark.parametrize(
    "text",
    [
        "2027-03-15 18:05",
        "2027-03-15T18:05:00",
        "2027-03-15 18:05:00.000",
        "2027/3/15 18:05",
        "15.03.2027 18:05",
        "15/03/27 18:05",
        "3/15/2027 6:05 PM",
        "15-Mar-2027 18:05",
        "Mon, March 15th, 2027 at 6:05 p.m.",
    ],
)
def test_ways_to_write_a_date_time(text):
    assert jobs(f"{HEAD}{text};1;\n")[0][1] == datetime(2027, 3, 15, 18, 5)


@pytest.mark.parametrize(
    "text", ["1:30", "01:30:00", "90 min", "1,5 h", "1h30", "1h 30m", "PT1H30M", "0 days 01:30:00"]
)
def test_ways_to_write_a_duration(text):
    assert jobs(f"release;duration\n2027-03-15 06:00;{text}\n")[0][2] == timedelta(minutes=90)


def test_day_or_month_first_is_asked():
    text = f"{HEAD}03/04/2027 06:00;1;\n"
    error = refusal(text)
    assert (error.option, error.row) == ("date_order", 2)
    assert jobs(text, date_order="dmy")[0][1].month == 4
    assert jobs(text, date_order="mdy")[0][1].month == 3


def test_another_date_settles_the_order():
    assert jobs(f"{HEAD}03/04/2027 06:00;1;25/04/2027 06:00\n")[0][1].month == 4
    assert jobs(f"{HEAD}03/04/2027 06:00;1;04/25/2027 06:00\n")[0][1].month == 3
    assert refusal(f"{HEAD}25/04/2027 06:00;1;04/25/2027 06:00\n").option == "date_order"


def test_a_bare_duration_beside_dates_needs_a_unit():
    text = "release,duration,due\n2027-03-15 06:00,1.5,2027-03-15 07:00\n"
    assert refusal(text).option == "unit"
    result = noidle.solve(read(text, unit="h"))
    assert (result.objective, result.unit) == (D("0.5"), "hours")


@pytest.mark.parametrize(
    ("row", "field"),
    [
        ("2027-02-30 06:00;1;", "release"),
        ("2027-03-15 25:00;1;", "release"),
        ("2027-03-15 06:00;1;90", "due"),
        ("2027-03-15 06:00;2027-03-15;", "duration"),
        ("2027-03-15 06:00;1:30;", "duration"),
        ("9998-12-31 06:00;99999;", "duration"),
        ("0001-01-01T00:00+05:00;1;", "release"),
        ("46461,25;90;46461,5", "release"),
    ],
)
def test_times_that_make_no_sense(row, field):
    error = refusal(f"{HEAD}{row}\n")
    assert (error.field, error.row) == (field, 2)


def test_a_date_that_lost_its_format_is_known_beside_durations_with_units():
    assert "number for a date" in str(refusal("ready,duration\n46454.25,90 min\n"))


def test_due_dates_alone_need_a_start():
    text = "duration (h),due\n2,2027-03-15 07:00\n"
    assert refusal(text).option == "default_release"
    assert noidle.solve(read(text, default_release="2027-03-15 06:00")).objective == 1


def test_what_is_assumed_gets_a_warning():
    warnings = read(f"{HEAD}2027-03-15 06:00;1;2027-03-16\n;1;\n").warnings
    assert ["job 2" in warnings[0], "00:00" in warnings[1]] == [True, True]
    assert "read in minutes" in read(f"{HEAD}5;1;9\n").warnings[0]


def test_zones_are_compared_as_instants_and_kept():
    result = noidle.solve(read(f"{HEAD}2027-03-15T06:00+01:00;90;2027-03-15T06:00Z\n"))
    assert result.objective == 30
    assert result.schedule[0].end.isoformat() == "2027-03-15T07:30:00+01:00"


def test_wall_clock_times_beside_zoned_ones_need_a_zone():
    text = f"{HEAD}2027-03-15 06:00;90;2027-03-15T06:00Z\n"
    assert refusal(text).option == "time_zone"
    assert noidle.solve(read(text, time_zone="Europe/Berlin")).objective == 30


def test_a_job_runs_through_a_change_of_the_clocks():
    result = noidle.solve(read(f"{HEAD}2027-03-28 01:30;60;\n", time_zone="Europe/Berlin"))
    assert result.objective.isoformat() == "2027-03-28T03:30:00+02:00"
    assert result.objective == datetime(2027, 3, 28, 1, 30, tzinfo=UTC)
    for missing_or_twice in ("2027-03-28 02:30", "2027-10-31 02:30"):
        assert refusal(f"{HEAD}{missing_or_twice};1;\n", time_zone="Europe/Berlin").row == 2


def test_clock_times_come_back_as_clock_times():
    result = noidle.solve(read("release,duration,due\n06:00,1:30,7:15\n"))
    assert (result.objective, result.unit) == (15, "minutes")
    assert result.schedule[0].end == timedelta(hours=7, minutes=30)
    assert b'"end": "7:30"' in result.export("json")


def test_columns_in_different_units():
    result = noidle.solve(read("release (h),duration (min),tail [s]\n1,30,90\n"))
    assert (result.objective, result.unit) == (D("91.5"), "minutes")


def test_a_unit_without_exact_decimals_is_rounded_only_when_shown():
    result = noidle.solve(read("release,duration (h),due\n2027-03-15 06:20,1,2027-03-15 07:00\n"))
    assert (result.objective, result.stop_reason) == (D("0.333333"), "optimal")
    assert result.schedule[0].end == datetime(2027, 3, 15, 7, 20)


def test_the_zone_of_an_unused_default_release_does_not_move_wall_clock_times():
    text = f"{HEAD}2027-03-15 06:00;90;\n"
    assert jobs(text, default_release="2027-03-15T05:00+01:00") == jobs(text)


@pytest.mark.parametrize("none", [{}, {"release": 0}])
def test_default_release_reaches_jobs_on_a_calendar(none):
    six, hour = datetime(2027, 3, 15, 6), timedelta(hours=1)
    given = [noidle.Job(release=six, duration=hour), noidle.Job(duration=hour, **none)]
    instance = noidle.read(given, default_release=six + 3 * hour)
    assert ([job.release for job in instance], instance.warnings) == ([six, six + 3 * hour], ())


def test_default_release_reaches_only_jobs_that_have_none():
    given = [noidle.Job(duration=1), noidle.Job(release=0, duration=1)]
    assert [job.release for job in noidle.read(given, default_release=5)] == [5, 0]


def test_the_option_unit_is_the_results_even_if_every_heading_has_another():
    result = noidle.solve(read("release (min),duration (min)\n30,60\n", unit="hours"))
    assert (result.objective, result.unit) == (D("1.5"), "hours")


@pytest.mark.parametrize("day", ["05/05/27", "27-Mar-15"])
def test_json_cannot_turn_dates_that_are_already_read_year_first(day):
    text = f'{{"jobs": [{{"release": "{day}", "duration": "1 h"}}], "date_order": "ymd"}}'
    assert refusal(text).field == "date_order"
    assert jobs(text, date_order="ymd")[0][1].year == 2000 + int(day[:2])


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("6am", 360),
        ("6 A.M.", 360),
        ("12am", 0),
        ("12 pm", 720),
        ("noon", 720),
        ("6.30pm", 1110),
        ("630 pm", 1110),
        ("18 Uhr", 1080),
        ("18.30 Uhr", 1110),
    ],
)
def test_ways_to_write_a_time_of_day(text, minutes):
    clock = timedelta(minutes=minutes)
    assert jobs(f"{HEAD}{text};1;\n")[0][1] == clock
    for cell in (f"3/8/2027 {text}", f"8 March 2027 at {text}", f"{text} 2027-03-08"):
        assert jobs(f"{HEAD}{cell};1;\n", date_order="mdy")[0][1] == datetime(2027, 3, 8) + clock


def test_a_plan_waits_for_6am():
    result = noidle.solve(
        read("Order,Start from,Duration (min),Due\nA,6am,60,12:00\nB,10am,60,11am")
    )
    assert (result.schedule[0].start, result.objective) == (timedelta(hours=9), 0)


@pytest.mark.parametrize("cell", ["2pm", "2:00 PM"])
def test_a_time_of_day_is_no_length(cell):
    assert refusal(f"duration (h),delivery time\n1,{cell}\n").field == "tail"


@pytest.mark.parametrize(
    ("row", "examples"),
    [
        ("{};1;", ["45", "6:00", "2027-03-15 06:00"]),
        ("0;{};", ["45", "45 min"]),
    ],
)
@pytest.mark.parametrize("cell", ["13pm", "midnight", "8 March"])
def test_a_refused_time_shows_examples_that_work(row, examples, cell):
    message = str(refusal(HEAD + row.format(cell)))
    for example in examples:
        assert example in message
        assert len(read(HEAD + row.format(example))) == 1


def test_a_refused_due_date_tells_how_to_give_none():
    assert "no due date, leave it empty" in str(refusal(f"{HEAD}0;1;TBD\n"))


NINE, NEXT_DAY = datetime(2027, 3, 8, 9), datetime(2027, 3, 9)


@pytest.mark.parametrize(
    "source",
    [
        f"{HEAD}2027-03-08 09:00;45;8 March 2027\n".encode(),
        f"{HEAD}2027-03-08 09:00;45;08/03/2027\n25/03/2027 09:00;1;\n".encode(),
        b"release,duration (days),due\n2027-03-08,1,2027-03-08\n",
        xlsx(["release", "duration", "due"], [NINE, "45 min", NINE.date()]),
        [{"release": NINE, "duration": "45 min", "due": NINE.date()}],
        {"r": [NINE], "p": ["45 min"], "due": np.array(["2027-03-08"], "datetime64[D]")},
        [{"release": NINE, "duration": "45 min", "due": np.datetime64("2027-03-08")}],
    ],
    ids=range(7),
)
def test_a_job_due_on_a_day_may_take_all_of_it(source):
    instance = noidle.read(source)
    assert jobs(instance)[0][3] == NEXT_DAY
    (warning,) = (text for text in instance.warnings if "read from the sheet" not in text)
    assert "the end of that day" in warning
    assert "under 'due'" in warning or isinstance(source, list)


def test_the_day_ends_by_the_clocks_of_its_zone():
    result = noidle.solve(read(f"{HEAD}2027-03-28;60;2027-03-28\n", time_zone="Europe/Berlin"))
    assert result.objective == -22 * 60
    assert "under 'release' was read as the start of that day" in result.warnings[0]


@pytest.mark.parametrize(
    "source",
    [
        f"{HEAD}2027-03-08 09:00;45;2027-03-09 00:00\n",
        xlsx(["release", "duration", "due"], [NINE, "45 min", NEXT_DAY]),
    ],
    ids=["csv", "xlsx"],
)
def test_a_midnight_that_is_shown_stays_where_it_is(source):
    instance = read(source)
    assert jobs(instance)[0][3] == NEXT_DAY
    assert instance.warnings[0].startswith("Every due date under 'due' is at 00:00")


def test_a_due_time_before_its_release_gets_a_warning():
    text = "id,ready,p (min),due\nA,22:00,60,23:30\nB,22:00,120,02:00\nC,22:00,5,\n"
    (warning,) = read(text).warnings
    assert "job 'B' is before its release" in warning
    assert "write 26:00" in warning
    assert read(text.replace("02:00", "26:00")).warnings == ()
    (warning,) = read(HEAD + "2027-03-08 09:00;1;2027-03-08 08:00\n" * 2).warnings
    assert ["job 1" in warning, "2 jobs in all" in warning] == [True, True]
    assert read("r,p,d\n9,1,2\n").warnings == ()
