import sys
from datetime import datetime, time, timedelta
from decimal import Decimal as D

import pytest

from noidle import LimitError, Limits
from tests.support.samples import jobs, read, refusal, xlsx

HEAD = ["id", "release", "duration", "tail"]


def test_a_table_anywhere_on_the_sheet():
    data = xlsx(
        ["SearchSpace"], [], HEAD, [7, 0, 0.1 + 0.2, 1], [], ["007", None, "2,5"], first_cell=(3, 2)
    )
    assert jobs(data) == [("7", 0, D("0.3"), 1), ("007", 0, D("2.5"), 0)]


def test_errors_name_the_sheets_own_row():
    assert refusal(xlsx(HEAD, ["A", 0, 1, 0], ["B", 0, -1, 0], first_cell=(3, 2))).row == 6


def test_date_and_time_cells():
    six, noon = datetime(2027, 3, 15, 6), datetime(2027, 3, 16, 12)
    data = xlsx(["ready", "duration", "due"], [six, time(1, 30), noon], [six, timedelta(hours=26)])
    assert jobs(data) == [
        ("1", six, timedelta(minutes=90), noon),
        ("2", six, timedelta(hours=26), None),
    ]


def test_the_sheet_with_the_jobs_is_found_or_asked_for():
    one, two = [HEAD, ["A", 0, 1, 0]], [HEAD, ["B", 0, 1, 0]]
    assert read(xlsx(Notes=[["Read me"]], SearchSpace=one, Empty=[], hidden=two)).ids == ["A"]
    data = xlsx(May=one, June=two)
    assert "one of 'May', 'June'" in str(refusal(data))
    assert read(data, section="may").ids == ["A"]


def test_a_formula_counts_by_its_value():
    def formula(value):
        return lambda sheet, row, column: sheet.write_formula(row, column, "=X9", None, value)

    assert jobs(xlsx(["duration", "due"], [formula(4), 9])) == [("1", 0, 4, 9)]
    # Read as empty, this would be a job that is never late.
    error = refusal(xlsx(["duration", "due"], [1, 9], [1, formula("#N/A")]))
    assert (error.field, error.row) == ("due", 3)


def test_the_unpacked_size_is_limited():
    data = xlsx(HEAD, ["x" * 30_000, 0, 1, 0])
    error = refusal(data, limits=Limits(workbook_bytes=len(data) * 2))
    assert isinstance(error, LimitError)
    assert "unpacks" in str(error)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits a process's memory")
@pytest.mark.parametrize("column", [80, 16_383])
def test_a_cell_in_a_far_corner_is_refused_and_kills_nothing(column):
    data = xlsx(HEAD, ["A", 0, 1, lambda sheet, *_: sheet.write(1_048_575, column, 1)])
    assert isinstance(refusal(data), LimitError)


@pytest.mark.parametrize(
    "data", [xlsx(HEAD)[:500], b"PK\x03\x04", b"\xd0\xcf\x11\xe0" + bytes(600)], ids=len
)
def test_a_damaged_workbook(data):
    assert "damaged" in str(refusal(data))


def test_a_workbook_without_jobs():
    assert "no jobs" in str(refusal(xlsx()))
    assert refusal(xlsx(["a", "b"], [1, 2])).option == "columns"
