"""By `most_jobs` the API decides where to read a file, so it must not undercount."""

import json

import pytest

import noidle
from noidle.reading.detect import most_jobs
from tests.support.samples import xlsx

COUNTS = [1, 2, 3000]
LINE_ENDS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}


def assert_covers(data, count, encoding=None):
    assert len(noidle.read(data, encoding=encoding)) == count
    assert most_jobs(data, encoding) >= count


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("end", LINE_ENDS.values(), ids=LINE_ENDS)
@pytest.mark.parametrize("layout", ["csv", "rpq"])
def test_the_shortest_lines_in_each_encoding(layout, end, count):
    lines = ["p", *["1"] * count] if layout == "csv" else [str(count), *["0 1 0"] * count]
    text = end.join(lines)
    assert_covers(text.encode(), count)
    for encoding in ("utf-16-le", "utf-16-be"):
        assert_covers(f"\ufeff{text}".encode(encoding), count)
    # In the last of these a line ends with a byte that is neither CR nor LF.
    for encoding in ("utf-8", "utf-16", "cp500"):
        assert_covers(text.encode(encoding), count, encoding)


def test_mixed_line_ends():
    assert_covers(b"p\n" + b"1\r1\n1\r\n" * 100, 300)


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_json_on_one_line(encoding, count):
    jobs = [{"duration": 1}] * count
    for document in (jobs, {"jobs": jobs}):
        assert_covers(json.dumps(document, separators=(",", ":")).encode(encoding), count)


@pytest.mark.parametrize("count", COUNTS)
def test_a_workbook_that_packs_well(count):
    assert_covers(xlsx(["p"], *[[1]] * count), count)
