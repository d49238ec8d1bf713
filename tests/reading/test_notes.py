"""Notes and dividers are left out, and a job that lacks its duration never is."""

import pytest

from tests.support.samples import read, refusal, xlsx


def table(row):
    return f"Order,Ready,Duration,Due\nA,0,1,5\n{row}\nB,0,1,5\n"


@pytest.mark.parametrize(
    "row",
    [
        "-- afternoon --,,,",
        ",,== Week 12 ==,",
        "***",
        "— night shift —",
        "Note: call Dave,,,",
        "Note: A is a rush, call Dave, then load, and lock up, thanks",
        ",,,NB: no glaze",
        "The kiln must be empty by Friday,,,",
        "# 12,0,,5",
    ],
)
def test_a_note_is_left_out_and_quoted(row):
    instance = read(table(row))
    assert instance.ids == ["A", "B"]
    (warning,) = instance.warnings
    assert warning.startswith(f"Row 3, '{row.strip(',').split(',')[0]}")


@pytest.mark.parametrize(
    "row",
    [
        "C,,,",
        "Afternoon",
        "Note books,,,",
        "Replace the bearings on the main conveyor line,,,",
        "Order for Smith and Sons Ltd.,,,",
        "** rush ** gears,,,",
        ",6,,",
    ],
)
def test_what_could_be_a_job_is_refused_with_the_way_to_mark_a_note(row):
    error = refusal(table(row))
    assert (error.field, error.row) == ("duration", 3)
    assert "begin it with # and a space" in str(error)
    marked = read(table(row.replace(row.strip(","), "# " + row.strip(","))))
    assert (marked.ids, marked.warnings) == (["A", "B"], ())


@pytest.mark.parametrize("row", ["Note: gears,0,,5", "-- x --,0,,", "This one is for you all,0,,"])
def test_a_row_with_a_time_is_a_job(row):
    assert "duration is missing" in str(refusal(table(row)))


def test_a_job_may_be_called_anything():
    assert len(read(table("Note: gears,,1,\n-- x --,,1,\nThis one is for you all,,1,"))) == 5


def test_a_sentence_is_no_note_among_names_that_are_as_long():
    text = "Task,Duration\nPaint the north gate,2\nRepair the pump that is leaking,\n"
    assert refusal(text).row == 3


def test_notes_between_spaces_and_on_a_sheet():
    assert read("id r p\nA 0 1\n-- night shift --\nB 0 1\n").ids == ["A", "B"]
    rows = [["id", "p"], ["A", 1], ["# mine"], ["Note: yours"], ["B", 1]]
    assert read(xlsx(*rows, first_cell=(1, 2))).ids == ["A", "B"]


def test_many_notes_make_few_warnings():
    warnings = read(table("-- x --\n" * 50)).warnings
    assert (len(warnings), warnings[-1]) == (11, "Further notes were left out: 40.")
