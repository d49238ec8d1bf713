"""Families and changeovers, by every way in which they can be given."""

import io
import json
from datetime import datetime, time, timedelta
from decimal import Decimal
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import noidle
from noidle import Job, Limits, Machine
from noidle.client.encoding import request_body, split_machine, upload_fields
from noidle.errors import LimitError
from noidle.model import stored
from noidle.model.changeovers import ChangeoverRules
from noidle.reading.request import parse_request, parse_upload
from tests.support.samples import read, refusal, xlsx

JOBS = "id,duration,Alloy\nA,90,steel\nB,60,brass\nC,30,steel\n"
MINUTES = JOBS.replace("duration", "duration (min)")
DATED = (
    "id,release,duration (min),family\nA,2027-03-15 08:00,90,steel\nB,2027-03-15 09:00,60,brass\n"
)
MATRIX = {"steel": {"brass": 45}, "brass": {"steel": 20}}
GRID = ",steel,brass\nsteel,,45\nbrass,20,0\n"
TIMES = [[0, 45], [20, 0], [0, 0]]


def rows(text):
    cells = [line.split(",") for line in text.splitlines()]
    return [[int(cell) if cell.isdigit() else cell or None for cell in row] for row in cells]


def times(instance):
    return [instance.scale.lengths(row) for row in instance.changeovers.times]


def test_the_solver_gets_the_table_of_the_jobs_families():
    matrix = {"tin": {"brass": 7}, "steel": {"brass": 45, "tin": 99}}
    instance = read(JOBS, machine={"family": "tin", "changeover": 30, "changeovers": matrix})
    table = instance.problem.plant.changeovers
    assert (instance.families.names, table.family.tolist()) == (("steel", "brass"), [0, 1, 0])
    assert (table.times.tolist(), instance.warnings) == ([[0, 45], [30, 0], [30, 7]], ())
    assert instance.problem.horizon > 180 + 30 + 45 + 30


def test_changeovers_that_are_all_0_leave_the_papers_problem():
    instance = read(JOBS, machine={"changeovers": {"steel": {"brass": 0, "tin": 5}}})
    assert (instance.problem.plant, instance.changeovers.times.any()) == (None, False)
    assert read("duration\n1\n", machine={"changeover": 0, "family": "tin"}).changeovers is None


@pytest.mark.parametrize(
    "given",
    [
        MATRIX,
        {("steel", "brass"): 45, ("brass", "steel"): np.int64(20)},
        [("steel", "brass", 45), ["brass", "steel", "20"]],
        pd.DataFrame(MATRIX).T,
        pd.read_csv(io.StringIO(GRID)),
        pd.DataFrame({"to": ["brass", "steel"], "from": ["steel", "brass"], "time": [45, 20]}),
        json.dumps(MATRIX),
        json.dumps([["steel", "brass", 45], ["brass", "steel", 20]]).encode(),
        GRID,
        GRID.replace(",", "\t").encode("utf-16"),
        "Changeovers, 2027\n\nFrom/To;brass;steel\nsteel;45;-\n# checked\nbrass;x;20,0\n",
        ",,To,\n,,steel,brass\nFrom,steel,0,45\n,brass,20,0\n",
        "       steel brass\nsteel  0     45\nbrass  20    0\n",
        "| from | to | time |\n|---|---|---|\n| steel | brass | 45 |\n| brass | steel | 20 |\n",
        "To alloy,From alloy,Setup time,Remark\nbrass,steel,45,hot\nsteel,brass,20\n",
        xlsx(*rows(GRID), first_cell=(2, 1)),
        "steel,brass,\n,45,steel\n20,0,brass\n",
        "Changeovers\nsteel;brass;From/To\n-;45;steel\n# checked\n20;x;brass\n",
        "brass steel Alloy\n45 0 steel\n0 20 brass\n",
        xlsx(*rows("steel,brass\n,45,steel\n20,,brass"), first_cell=(2, 1)),
        pd.DataFrame({"steel": [0, 20], "brass": [45, 0], "from": ["steel", "brass"]}),
    ],
    ids=range(21),
)
def test_every_form_gives_the_same_matrix_also_through_an_upload(given):
    instance = read(JOBS, machine=Machine(changeovers=given))
    assert (times(instance), instance.warnings) == (TIMES, ())
    machine, file = split_machine({"machine": {"changeovers": given}})
    fields = upload_fields({"machine": machine}, None)
    sent = parse_upload(JOBS.encode(), "", fields, changeovers=file).instance
    assert stored.to_bytes(sent) == stored.to_bytes(instance)


@pytest.mark.parametrize("separator", ["\t", ", ", " ; ", " | ", "   "])
def test_the_words_of_a_grids_corner_are_no_headings(separator):
    grid = f"From / to (min){GRID}".replace(",,", ",0,").replace(",", separator)
    assert times(read(MINUTES, machine={"changeovers": grid})) == TIMES


@pytest.mark.parametrize("header", ["", "Alt,Neu,Wert\n"])
def test_three_columns_without_known_headings_are_told_of(header):
    instance = read(JOBS, machine={"changeovers": f"{header}steel,brass,45\nbrass,steel,20\n"})
    assert times(instance) == TIMES
    assert "read as from, to and time" in instance.warnings[0]


@pytest.mark.parametrize(
    "given", [",1,2,3\n1,0,3,2\n2,3,0,1\n3,2,2,0", "1,2,3,from\n0,3,2,1\n3,0,1,2\n2,2,0,3"]
)
def test_times_that_look_like_families_do_not_hide_which_column_has_the_labels(given):
    instance = read("duration,family\n1,1\n1,2\n1,3\n", machine={"changeovers": given})
    assert (times(instance)[:3], instance.warnings) == ([[0, 3, 2], [3, 0, 1], [2, 2, 0]], ())


def test_a_last_column_that_is_headed_to_is_not_read_as_from():
    given = "steel,brass,To\n0,20,steel\n45,0,brass"
    assert "down its first or last column" in str(refusal(JOBS, machine={"changeovers": given}))


def test_a_family_that_a_grid_spells_in_two_ways_is_told_of():
    instance = read(JOBS, machine={"changeovers": GRID.replace("brass,", "bras,")})
    assert "only a row for 'bras', and only a column for 'brass'" in instance.warnings[0]


def test_a_path_is_opened_for_the_caller_but_not_for_a_file_or_a_request(tmp_path):
    path = tmp_path / "grid.csv"
    path.write_text(GRID)
    for given in (path, str(path), io.StringIO(GRID)):
        assert times(read(JOBS, machine={"changeovers": given})) == TIMES
    body = json.dumps({"jobs": [{"duration": 1}], "machine": {"changeovers": str(path)}})
    assert "is no file that can be read here" in str(refusal(body))
    with pytest.raises(noidle.InputError, match="is no file that can be read here"):
        parse_upload(JOBS.encode(), "", {"changeovers": str(path)})


@pytest.mark.parametrize(
    ("jobs", "given", "length"),
    [
        (JOBS, {"steel": {"brass": 0.25}}, Decimal("0.25")),
        (JOBS, "from;to;time\nsteel;brass;1,125\nbrass;steel;0,5", Decimal("1.125")),
        (MINUTES, {"steel": {"brass": 45}}, 45),
        (MINUTES, {"steel": {"brass": "0:45"}}, 45),
        (MINUTES, {"steel": {"brass": timedelta(hours=2)}}, 120),
        (MINUTES, "From,To,Hours\nsteel,brass,1.5", 90),
        (MINUTES, "From,To,Time\n,,(h)\nsteel,brass,2\nTotal,,2", 120),
        (MINUTES, ",steel,brass,Remarks\nsteel,,45,hot\nbrass,20", 45),
        (MINUTES, "from/to (h),brass\nsteel,2", 120),
        (DATED, {"steel": {"brass": "90 s"}}, Decimal("1.5")),
        (DATED, xlsx(["from", "to", "time"], ["steel", "brass", time(0, 45)]), 45),
        (JOBS.replace("duration", "hours"), {"steel": {"brass": "20 min"}}, Decimal("0.333333")),
    ],
    ids=range(12),
)
def test_times_are_written_like_durations_and_read_back_exactly(jobs, given, length):
    instance = read(jobs, machine={"changeovers": given, "family": "steel", "changeover": 3})
    assert times(instance)[0][1] == times(instance)[2][1] == length
    sent = parse_request(request_body(instance, {}, None)).instance
    for again in (sent, stored.from_bytes(stored.to_bytes(instance))):
        assert (list(again), again.machine) == (list(instance), instance.machine)
        assert again.changeovers.times.tolist() == instance.changeovers.times.tolist()


def test_a_number_and_its_text_are_one_family():
    jobs = [Job(duration=1, family=family) for family in (1, "1", 1.0, 2)]
    instance = noidle.read(jobs, machine={"family": 2, "changeovers": ",1,2\n1,0,2\n2,1,0"})
    assert (instance.families.names, times(instance)) == (("1", "2"), [[0, 2], [1, 0], [1, 0]])


@pytest.mark.parametrize(
    "given",
    [
        "[[1.0, 2e0, 2.0], [2.00, 10e-1, 1]]",
        {Decimal("1.0"): {2.0: 2}, np.float32(2): {1: 1}},
        pd.DataFrame([[1.0, 0, 2], [2.0, 1, 0]], columns=["from/to", 1.0, 2.0]),
        pd.DataFrame([[0, 2], [1, 0]], index=[1.0, 2.0], columns=[1.0, 2.0]),
        xlsx([None, 1.0, "2"], ["1", 0, 2], [2.0, 1, 0]),
    ],
    ids=range(5),
)
def test_a_whole_number_with_a_point_is_the_same_family_everywhere(given):
    body = {"jobs": [{"duration": 1.0, "family": family} for family in (1.0, "1", 1, 2.0)]}
    for jobs, family in [
        (json.dumps(body | {"machine": {"family": 2.0}}).encode(), {}),
        (xlsx(["duration", "family"], [1, 1.0], [1, "1"], [1, 2.0]), {"family": Decimal("2.0")}),
    ]:
        instance = noidle.read(jobs, machine={"changeovers": given, **family})
        assert instance.families.names == ("1", "2")
        assert all("read from the sheet" in warning for warning in instance.warnings)
        assert times(instance) == [[0, 2], [1, 0], [1, 0]]


def test_text_other_numbers_and_ids_stay_as_they_are_written():
    families = ['"1.0"', "1.50", "1e400", "1e99999999999999999999"]
    jobs = [f'{{"id": {k}.0, "duration": 1, "family": {f}}}' for k, f in enumerate(families)]
    instance = read(f"[{', '.join(jobs)}]")
    assert instance.families.names == ("1.0", *families[1:])
    assert list(instance.ids) == ["0.0", "1.0", "2.0", "3.0"]


@pytest.mark.parametrize(
    "given",
    [
        ",steel,Öl\nsteel,,45\nO\u0308l,20,",
        "from,to,time\nsteel,O\u0308l,45\nÖl,steel,20",
        {"steel": {"O\u0308l": 45}, "O\u0308l": {"steel": 20}},
    ],
    ids=range(3),
)
def test_an_accent_is_the_same_as_one_character_and_as_two(given):
    jobs = "duration,family\n1,steel\n1,O\u0308l\n1,Öl\n"
    instance = read(jobs, machine={"changeovers": given, "family": "O\u0308l"})
    assert (instance.families.names, instance.warnings) == (("steel", "Öl"), ())
    assert times(instance) == [[0, 45], [20, 0], [20, 0]]


@pytest.mark.parametrize("stray", ["STEEL", "steel.", "\uff53teel", "**steel**", "steel\u200b"])
def test_a_time_that_is_lost_to_another_spelling_is_told_of(stray):
    triples = [["steel", "brass", 45], ["brass", stray, 20]]
    for given in (triples, f"from,to,time\nsteel,brass,45\nbrass,{stray},20"):
        (warning,) = read(JOBS, machine={"changeovers": given}).warnings
        assert warning.endswith(f"Is {stray!r} meant to be 'steel'?")
    complete = read(JOBS, machine={"changeovers": [*triples, ["brass", "steel", 20]]})
    assert (times(complete), complete.warnings) == (TIMES, ())


@pytest.mark.parametrize("jobs", [JOBS, DATED], ids=["numbers", "dates"])
def test_the_table_is_built_once_and_as_a_stored_instance_builds_it(jobs, monkeypatch):
    built, between = [], ChangeoverRules.between
    monkeypatch.setattr(ChangeoverRules, "between", lambda *a: built.append(a) or between(*a))
    instance = read(jobs, machine={"changeovers": MATRIX, "family": "brass"})
    table = instance.problem.plant.changeovers
    assert len(built) == 1
    assert stored.from_bytes(stored.to_bytes(instance)).changeovers.times.tolist() == (
        table.times.tolist()
    )


@pytest.mark.parametrize(
    ("machine", "words"),
    [
        ({"changeovers": {"steel": {"brass": -1}}}, "from 'steel' to 'brass' must be 0 or more"),
        ({"changeovers": GRID.replace("20", "soon")}, "(row 3): the time from 'brass' to 'steel'"),
        ({"changeovers": {"steel": {"brass": "2027-03-15"}}}, "must be a length of time"),
        ({"changeovers": {"steel": {"brass": 2**60}, "brass": {"steel": 1}}}, "is too large"),
        ({"changeovers": {"steel": {"brass": 1, "steel": 5}}}, "within a family there is no"),
        ({"changeovers": "from,to,time\nsteel,brass,1\nsteel,brass,2"}, "is given twice"),
        ({"changeovers": "from,to,time\nsteel,brass,1,5"}, "row 2 has a cell under no heading"),
        ({"changeovers": "from,to,minutes\nsteel,brass,1:30"}, "could be hours or minutes"),
        ({"changeovers": "from;to;time\nsteel;brass;1,250"}, "set the option decimal"),
        ({"changeovers": "   steel brass\nsteel 45\nbrass 20 0"}, "row 2 has 2 cells"),
        ({"changeovers": GRID.replace(",steel", ",Steel")}, "row 'steel' but a column 'Steel'"),
        ({"changeovers": ",1.0,2.0\n1,0.0,2.0\n2,2.0,0.0"}, "row '1' but a column '1.0'"),
        ({"changeovers": f"```json\n{json.dumps(MATRIX)}\n```"}, "invalid JSON in line 1"),
        ({"changeovers": f"// in minutes\n{json.dumps(MATRIX)}"}, "invalid JSON in line 1"),
        ({"changeovers": JOBS}, "three columns from, to and time"),
        ({"changeovers": {"steel": 45}}, "from 'steel' must be given by family"),
        ({"changeovers": 45}, "changeovers must be an object"),
        ({"changeovers": b""}, "changeovers: the file is empty"),
        ({"changeovers": {"steel": {"Bras": 1}}}, "family 'brass' is not in changeovers: did you"),
        ({"changeovers": MATRIX, "family": "stel"}, "machine's family 'stel' is not in"),
        ({"changeover": -5}, "changeover must be 0 or more"),
        ({"changeover": 5, "family": ["steel"]}, "machine's family must be text or a number"),
    ],
)
def test_bad_changeovers_are_named(machine, words):
    assert words in str(refusal(JOBS, machine=machine))


def test_an_unknown_family_is_a_warning_beside_a_default():
    instance = read(JOBS, machine={"changeovers": {"steel": {"Brass": 1}}, "changeover": 9})
    assert instance.warnings == (
        "The family 'brass' is not in changeovers, so the default changeover applies. "
        "Is 'brass' meant to be 'Brass'?",
    )


def test_with_changeovers_every_job_needs_a_family():
    machine = {"changeover": 5}
    assert "job 'D' (row 5" in str(refusal(JOBS + "D,5,\n", machine=machine))
    other = JOBS.replace("Alloy", "Metal")
    assert refusal(other, machine=machine).choices == ("id", "duration", "Metal")
    assert read(other, machine=machine, columns={"family": "Metal"}).warnings == ()
    two = "id,duration,Alloy,Colour\nA,1,tin,red\n"
    assert "could both be the family" in str(refusal(two, machine=machine))
    assert read(two).warnings == ("The columns 'Alloy', 'Colour' were ignored in planning.",)


@pytest.mark.parametrize("jobs", [JOBS.encode(), pd.read_csv(io.StringIO(JOBS))], ids=range(2))
def test_a_column_of_families_is_ignored_until_there_are_changeovers(jobs):
    instance = noidle.read(jobs)
    assert (instance.families, instance.warnings) == (
        None,
        ("The column 'Alloy' was ignored in planning.",),
    )
    later, at_once = (noidle.read(s, machine={"changeovers": GRID}) for s in (instance, jobs))
    assert stored.to_bytes(later) == stored.to_bytes(at_once)


def test_the_limits_hold_only_with_changeovers():
    jobs = [Job(duration=1, family=number) for number in range(2001)]
    assert len(noidle.read(jobs).families.names) == 2001
    assert isinstance(refusal(jobs, machine={"changeover": 1}), LimitError)
    for limits in (Limits(families=1), Limits(changeovers=1)):
        assert isinstance(refusal(JOBS, machine={"changeovers": MATRIX}, limits=limits), LimitError)


def test_a_sheet_of_changeovers_counts_and_is_never_taken_for_the_jobs():
    pairs = rows("From,To,Minutes\nsteel,brass,45\nbrass,steel,20")
    book = xlsx(**{"Setup times": pairs, "Orders": rows(MINUTES)})
    instance = read(book)
    assert times(instance) == TIMES
    assert instance.warnings[0].startswith("The sheet 'Setup times' counts")
    assert read(book, ignore="Setup times").changeovers is None
    named = read(xlsx(Other=pairs, Orders=rows(MINUTES)), machine={"changeovers": "other"})
    assert (times(named), named.warnings) == (
        TIMES,
        ("The jobs were read from the sheet 'Orders'.",),
    )


def test_a_sheet_that_only_has_such_a_name_changes_nothing():
    book = xlsx(Orders=rows(JOBS), Setups=[["Clean the burners"], ["Ann", "Monday"]])
    assert read(book).warnings[:-1] == ("The column 'Alloy' was ignored in planning.",)


@pytest.mark.parametrize(
    ("jobs", "sheet", "words"),
    [(JOBS.replace("Alloy", "Metal"), GRID, "no column is known"), (JOBS, "steel,9", "is neither")],
)
def test_a_sheet_of_changeovers_that_cannot_be_used_is_told_of(jobs, sheet, words):
    instance = read(xlsx(Orders=rows(jobs), Changeovers=rows(sheet)))
    assert instance.changeovers is None
    assert words in instance.warnings[0]


@pytest.mark.parametrize(
    ("rules", "begins"),
    [
        ({}, "07:15"),
        ({"running": True}, "08:00"),
        ({"available_from": "2027-03-15 07:50"}, "07:50"),
    ],
)
def test_on_a_calendar_there_is_room_for_the_first_changeover(rules, begins):
    instance = read(DATED, machine={"family": "steel", "changeovers": MATRIX, **rules})
    opens = instance.scale.time(int(instance.problem.plant.opens[0]))
    assert opens == datetime.fromisoformat(f"2027-03-15 {begins}")


@pytest.mark.parametrize("hours", ["Mon 06:00-14:00, Tue 06:00-09:00", "Sat 22:00-06:00"])
@pytest.mark.parametrize("longest", [200, 290, 100_000])
def test_no_order_needs_a_period_beyond_the_calendar(hours, longest):
    """240 minutes with a changeover of 290 fit only the night in which the clocks go back."""
    jobs = [Job(release="2027-03-15 06:00", duration=240, family=family) for family in "aabbc"]
    machine = {"hours": hours, "changeover": 60, "changeovers": {"a": {"b": longest}, "c": {}}}
    instance = noidle.read(jobs, machine=machine, unit="minutes", time_zone="Europe/Berlin")
    problem, lengths = instance.problem, np.diff(instance.calendar.periods).ravel().tolist()
    room = (540 if hours.startswith("Sat") else 480) * problem.duration[0] // 240
    for order in map(np.array, permutations(range(5))):
        needs, periods = problem.duration + problem.plant.changeovers.before(order), iter(lengths)
        if needs.max() <= room:
            left = 0
            for need in needs.tolist():
                left = (left if left >= need else next(n for n in periods if n >= need)) - need
