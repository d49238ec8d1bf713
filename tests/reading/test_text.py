"""The RPQ layouts, and LEKIN."""

import pytest

from noidle import LimitError
from tests.support.samples import jobs, read, refusal

JOBS = [("1", 0, 5, 2), ("2", 3, 1, 9)]
SECTIONS = """\
name  best
one:    12
data.0:
3
0 1 2
0 1 2
0 1 2

answer:
5
0 2 1

data.1:
2
0 5 2
3 1 9

total time: 00:01
"""
LEKIN = """\
Shop:     Single
Job:      A
  RGB:      0;128;255
  Release:  2
  Due:      9
  Weight:   2
  Oper:     W1;5;A

Job:      B
  Due:      4
  Oper:     W1;3;A
"""


@pytest.mark.parametrize(
    "text",
    [
        "2\n0 5 2\n3 1 9",
        "   2   3\r\n   0   5   2\r\n   3   1   9\r\n\r\n",
        "2 4\n0\t5\t2\n\n3\t1\t9\n",
        "# r p q\n2\n0 5 2 # first\n3 1 9\n",
        "2,,\n0,5,2\n3,1,9\n",
        "2\nr p q\n0 5 2\n3 1 9\n",
    ],
)
def test_layouts(text):
    instance = read(text)
    assumed = ["read as release, duration, tail" in warning for warning in instance.warnings]
    assert (jobs(instance), assumed) == (JOBS, [] if "r p q" in text else [True])


def test_a_comment_on_the_first_line_may_name_the_columns():
    assert jobs("# p w d\n2\n4 1 6\n2 3 3\n") == [("1", 0, 4, 6), ("2", 0, 2, 3)]


@pytest.mark.parametrize(
    "text", ["0 5 2\n3 1 9\n", "0;5;2\n3;1;9", "My jobs\n2\n0 5 2\n3 1 9", "2\n0 5 2\n3 1 9\nend"]
)
def test_what_is_assumed_or_skipped_gets_a_warning(text):
    instance = read(text)
    assert (jobs(instance), len(instance.warnings)) == (JOBS, 1 if text[0] == "0" else 2)


def test_two_columns_are_release_and_duration():
    expected = [("1", 7, 5, 0), ("2", 3, 1, 0)]
    assert jobs("2\n7 5\n3 1\n") == jobs("2 2\n7 5\n3 1\n") == jobs("7 5\n3 1\n") == expected


def test_other_orders_are_mapped_by_number():
    assert jobs("1\n5 0 7\n", columns={"duration": 1, "release": 2, "due": 3}) == [("1", 0, 5, 7)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3\n0 5 2\n3 1 9\n", "line 1 announces 3 jobs, but only 2 follow"),
        ("1\n0 5 2\n3 1 9\n", "line 1 announces 1 jobs, but line 3 is one more"),
        ("2\n0 5 2\n3 1\n", "job 2 (row 3): expected 3 numbers"),
        ("2\n0 5 2\n3 -1 9\n", "job 2 (row 3): duration must be 0 or more"),
        ("2\n0 5 2\n3 x 9\n", "job 2 (row 3): duration must be a number"),
        ("1\n1 0 5 2\n", "line 2 must hold a release, a duration and a tail"),
        ("0\n", "there are no jobs"),
    ],
)
def test_errors(text, message):
    assert str(refusal(text)).startswith(message)


def test_a_huge_count_is_refused_unread():
    assert isinstance(refusal("99999999999999999999\n1 2 3\n"), LimitError)


def test_sections_are_listed_without_the_answers_between_them():
    error = refusal(SECTIONS)
    assert error.option == "section"
    assert str(error).endswith("one of 'data.0', 'data.1'")
    assert jobs(SECTIONS, section="data.1") == jobs(SECTIONS, section="DATA.1:") == JOBS
    assert "has no section 'x'" in str(refusal(SECTIONS, section="x"))


@pytest.mark.parametrize("text", ["1\n0 1 2\n", "duration\n1\n", '[{"duration": 1}]', LEKIN])
def test_a_section_is_never_ignored(text):
    assert refusal(text, section="data.1").option == "section"


def test_lekin():
    instance = read(LEKIN)
    assert jobs(instance) == [("A", 2, 5, 9), ("B", 0, 3, 4)]
    assert instance.warnings == ("The jobs' weights were ignored.",)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LEKIN + "  Oper: W1;2;A\n", "single machine"),
        (LEKIN.replace("W1;3", "W2;3"), "single machine"),
        (LEKIN.replace("Release", "Relase"), "did you mean release?"),
        (LEKIN + "Job: C\n", "job 'C' (row 12): duration is missing"),
    ],
)
def test_lekin_errors(text, words):
    assert words in str(refusal(text))


@pytest.mark.parametrize("name", ["3", "tail"])
def test_a_column_of_rpq_text_can_be_ignored(name):
    assert jobs("1\n4 5 6\n", ignore=[name]) == [("1", 4, 5, 0)]
    assert refusal("1\n4 5 6\n", ignore=["1", "2", name]).field == "duration"
