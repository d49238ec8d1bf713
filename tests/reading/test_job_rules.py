"""Predecessors, hard deadlines and fixed starts."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from noidle.errors import LimitError
from noidle.options import Limits
from tests.support.samples import read, refusal, xlsx


def ending_with(after):
    others = [{"id": name, "duration": 1} for name in ("A", "B", "x,y", 7)]
    return [*others, {"id": "C", "duration": 1, "after": after}]


@pytest.mark.parametrize(
    ("cells", "ids"),
    [
        ([["A", "B"], "A, B", "A;B", "A B", '["A", "B"]', np.array(["A", "B", "A"])], ("A", "B")),
        (["x,y; A", "x,y, A"], ("x,y", "A")),
        (["x,y"], ("x,y",)),
        ([7, 7.0, "7", Decimal(7), [7]], ("7",)),
        ([None, "", " ", [], "-", "—", "none", 0, "0", float("nan"), pd.NA], None),
    ],
)
def test_the_spellings_of_predecessors(cells, ids):
    for cell in cells:
        assert list(read(ending_with(cell)))[-1].after == ids, cell


def test_numbers_name_jobs_in_a_workbook_and_in_a_frame_with_gaps():
    book = xlsx(["Job", "Duration", "Predecessors"], [1, 1, None], [2, 1, 1], [3, 1, "1,2"])
    assert [job.after for job in read(book)] == [None, ("1",), ("1", "2")]
    columns = {"duration": [1, 1], "after": [np.nan, 1], "hard_deadline": [9, np.nan]}
    found = [(job.after, job.hard_deadline) for job in read(pd.DataFrame(columns))]
    assert found == [(None, 9), (("1",), None)]


@pytest.mark.parametrize(
    ("jobs", "words"),
    [
        (ending_with("A, Z"), "job 'C': after names 'Z', which is no job"),
        (ending_with("C"), "job 'C': after names the job itself"),
        (ending_with("[null]"), "names '[null]'"),
        ('[{"duration": 1, "after": {}}]', "must list ids, not an object"),
        (ending_with(True), "must list ids, not true or false"),
        ("id,duration,after\nA,1,C\nB,1,A\nC,1,B\n", "'A' after 'C' after 'B' after 'A'"),
        ("id,duration,Dependencies\nA,1,paint\n", "leave the column out with the option ignore"),
    ],
)
def test_bad_predecessors_are_named(jobs, words):
    error = refusal(jobs)
    assert (error.field, words in str(error)) == ("after", True), error


@pytest.mark.parametrize("after", [["A", "B", 7], "A, B, 7"])
def test_too_many_predecessors_are_refused(after):
    with pytest.raises(LimitError, match="the limit is 2 predecessors"):
        read(ending_with(after), limits=Limits(precedences=2))


def test_a_column_that_was_once_ignored_is_announced_and_the_others_keep_their_meaning():
    text = "Job,Duration,Start after,Deadline,Hard deadline,Fixed start,After,After hours\n"
    text += "A,1,0,5,9,-,,x\nB,1,0,5,n/a,3,A,x\n"
    instance = read(text)
    fields = ["id", "duration", "release", "due", "hard_deadline", "fixed_start", "after", None]
    assert [use.field for use in instance.columns] == fields
    assert [(job.hard_deadline, job.fixed_start) for job in instance] == [(9, None), (None, 3)]
    assert "'Hard deadline', 'Fixed start', 'After' count as hard rules" in instance.warnings[1]
    chosen = read(text, columns={"after": "After"}, ignore=["Hard deadline", "6", "After hours"])
    assert (chosen.warnings, list(chosen.ticks)) == ((), ["release", "duration", "due"])
