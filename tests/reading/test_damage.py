"""Whatever a reader is given, it gives a clear error or an instance that nothing later trips on."""

import csv
import io
import json
import os
import zipfile
from decimal import Decimal
from xml.etree import ElementTree

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import noidle
from noidle import InputError
from noidle.checking import check_written
from noidle.client.encoding import request_body
from noidle.model import stored
from noidle.options import Options
from noidle.reading.cells.numbers import NumberReader
from noidle.reading.cells.reader import CellReader
from noidle.reading.cells.times import DateReader
from noidle.reading.options import ReadOptions
from noidle.reading.request import parse_request, parse_upload
from noidle.reading.schedules import read_schedule
from noidle.results.result import Result
from noidle.results.schedule import Schedule
from noidle.results.summary import Progress
from noidle.solver.problem import MAX_HORIZON
from noidle.solver.state import Standing
from tests.reading.test_text import LEKIN, SECTIONS
from tests.support.samples import jobs, xlsx

EFFORT = int(os.environ.get("NOIDLE_TEST_EFFORT", "1"))


def examples(count):
    return settings(
        max_examples=count * EFFORT,
        derandomize=EFFORT == 1,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


FILES = [
    b"SearchSpace;;;\r\nJob;Release;Duration;Tail\r\nT\xf6pfe;0;2,5;1\r\nB;1,25;1.000,5;6\r\n",
    b'id,ready,p (min),due\n"A, B",2027-03-15 06:00,90,15/03/2027 14:00\nC,,45.5,\n',
    b"r\tp\td\n2027-03-15T06:00+01:00\t1h 30m\t2027-03-15T09:00Z\n",
    b"release duration tail\n6:00 1:30 0:05\n7:00 0:10:30 0\n",
    "id,duration\nÄ,1\n".encode("utf-16"),
    b"2 3\n0 5 2\n3 1 9\n",
    b'{"jobs": [{"id": "A", "duration": 1.5, "due": 1e2}, {"duration": 2}], "unit": "h"}',
    SECTIONS.encode(),
    LEKIN.encode(),
]
PIECES = st.sampled_from(
    [bytes([c]) for c in b"\0\n\r\t ,;.\"'-+:#=[]{}e09\xff"]
    + [b"\\ud800", b"9" * 18, b"e-40", b"NaN"]
)
CELLS = st.one_of(
    st.from_regex(
        r"-?[0-9]{1,19}([.,][0-9]{1,19})?(e-?[0-9]{1,2})?( ?(h|min|s|d))?", fullmatch=True
    ),
    st.from_regex(r"[0-9]{1,9}:[0-5][0-9](:[0-5][0-9](\.[0-9]{1,7})?)?", fullmatch=True),
    st.from_regex(
        r"[0-9]{1,4}[-/.][01]?[0-9][-/.][0-9]{1,4}( 0[0-9]:00(Z|\+05:30)?)?", fullmatch=True
    ),
    st.datetimes().map(str),
    st.integers(0, 99).map(str),
    st.text(max_size=5),
)
VALUES = st.one_of(
    st.integers(0, 99),
    st.floats(0, 1e6),
    st.none(),
    st.integers(),
    st.floats(),
    st.decimals(),
    st.fractions(),
    st.timedeltas(),
    st.datetimes(timezones=st.none() | st.timezones()),
    st.dates(),
    st.times(),
    st.text(st.characters()),
    CELLS,
)


@st.composite
def damaged(draw, originals):
    data = draw(originals)
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        lost = draw(st.sampled_from([0, 0, 1, 1, 2, 8, len(data)]))
        data = (
            data[:start]
            + draw(st.just(b"") | PIECES | st.binary(max_size=2))
            + data[start + lost :]
        )
    return data


def ordered(instance):
    """The result of running the jobs as they are given."""
    sequence = np.arange(len(instance))
    standing = Standing(sequence, *[Schedule(instance, sequence, False).value] * 2)
    return Result.build(instance, Options(), standing, stop_reason=None, progress=Progress())


def attempt(read):
    try:
        instance, message = read(), "no error"
    except InputError as error:
        instance, message = None, str(error)
    assert message.isprintable()
    if instance is None:
        return
    columns = [c.tolist() for c in vars(instance.problem).values() if isinstance(c, np.ndarray)]
    assert min(map(min, columns)) >= 0
    assert max(columns[0]) + sum(columns[1]) + max(columns[2]) <= MAX_HORIZON
    assert all(warning.isprintable() for warning in instance.warnings)
    assert jobs(stored.from_bytes(stored.to_bytes(instance))) == jobs(instance)
    result = ordered(instance)
    assert [entry["id"] for entry in json.loads(result.export("json"))["schedule"]] == instance.ids
    ElementTree.fromstring(result.export("svg"))
    assert result.export("csv")
    sent = parse_request(request_body(instance, {}, None)).instance
    exact = instance.with_floats(False)
    assert jobs(sent) == jobs(exact)


@examples(500)
@given(damaged(st.sampled_from(FILES)) | st.binary(max_size=30))
def test_damaged_files(data):
    section = "data.1" if b"data." in data else None
    attempt(lambda: noidle.read(data, section=section))
    attempt(lambda: parse_request(data).instance)


@examples(200)
@given(
    st.sampled_from(["release;duration;due", "r (h);p (min);q", "id;p (days);d", "r;p"]),
    st.lists(st.lists(st.just("") | CELLS, min_size=3, max_size=3), min_size=1, max_size=2),
    st.sampled_from([{}, {"unit": "s"}, {"time_zone": "Europe/Berlin", "date_order": "ymd"}]),
)
def test_odd_cells(header, rows, fields):
    lines = [";".join(row[: header.count(";") + 1]) for row in rows]
    attempt(lambda: parse_upload("\n".join([header, *lines]).encode(), "", fields).instance)


@examples(200)
@given(
    st.lists(
        st.fixed_dictionaries(
            {"duration": VALUES}, optional={"id": VALUES, "release": VALUES, "due": VALUES}
        ),
        min_size=1,
        max_size=2,
    ),
    st.sampled_from([None, "hours"]),
)
def test_odd_python_values(records, unit):
    attempt(lambda: noidle.read(records, unit=unit))


BOOK = xlsx(["id", "duration", "due"], ["A", 1.5, 3], ["B", 2, None])


@examples(15)
@given(st.data(), st.sampled_from(["xl/worksheets/sheet1.xml", "xl/workbook.xml", None]))
def test_damaged_workbooks(data, part):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(BOOK)) as whole, zipfile.ZipFile(saved, "w") as copy:
        for name in whole.namelist():
            content = whole.read(name)
            copy.writestr(name, data.draw(damaged(st.just(content))) if name == part else content)
    book = saved.getvalue() if part else data.draw(damaged(st.just(BOOK)))
    attempt(lambda: noidle.read(book))


@examples(100)
@given(st.data(), st.sampled_from(FILES[:4]), st.sampled_from(["csv", "json"]))
def test_damaged_schedules(data, file, kind):
    instance = noidle.read(file)
    result = ordered(instance)
    try:
        schedule = read_schedule(
            data.draw(damaged(st.just(result.export(kind)))), ReadOptions(), noidle.Limits()
        )
        verdict = check_written(instance, schedule, ReadOptions(), False)
    except InputError:
        return
    assert verdict.faults or sorted(schedule.ids) == sorted(instance.ids)


AMOUNTS = st.decimals(0, 10**6, places=4) | st.integers(0, 10**9).map(Decimal)
NAMES = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1).map("x{}".format)


@examples(100)
@given(
    st.lists(
        st.tuples(NAMES, AMOUNTS, AMOUNTS, AMOUNTS),
        min_size=1,
        max_size=4,
        unique_by=lambda j: j[0],
    ),
    st.permutations(range(4)),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_dialect_gives_the_same_jobs(given_jobs, order, separator, mark, encoding):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    for row in [("id", "release", "duration", "tail"), *given_jobs]:
        cells = [c if isinstance(c, str) else f"{c:f}".replace(".", mark) for c in row]
        writer.writerow([cells[place] for place in order])
    assert jobs(text.getvalue().encode(encoding)) == given_jobs


@examples(200)
@given(st.lists(st.floats(0, 1e16) | AMOUNTS.map(float), min_size=1, max_size=3))
def test_floats_in_bulk_keep_15_digits(floats):
    reader = CellReader(NumberReader(noidle.Limits()), DateReader())
    if (bulk := reader.read_plain(floats)) is not None:
        for number, amount, places in zip(floats, bulk.amounts, bulk.places, strict=True):
            exact = Decimal(f"{number:.15g}")
            # A float with more than 15 digits may round either way in its last place.
            slack = 0 if float(exact) == number else exact / 10**14
            assert abs(Decimal(f"{amount}e-{places}") - exact) <= slack
