import csv
import io
import json
import zipfile
from datetime import datetime
from decimal import Decimal
from xml.etree import ElementTree

import pytest
from python_calamine import CalamineWorkbook

import noidle
from noidle.checking import check_written
from noidle.reading.options import ReadOptions
from noidle.reading.schedules import read_schedule
from tests.support.samples import read

IDS = ["=A1+1", "+1", "-x", "@a", "\t=1", " =1", "'=1", "'a", "007", "<r>&</r>", 'é,"\n', "\x1b[2J"]
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def awkward():
    return noidle.solve([{"id": name, "release": n, "duration": 1} for n, name in enumerate(IDS)])


def sheet(data, name="Schedule"):
    return CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name(name).to_python()


def test_csv_never_starts_a_formula(awkward):
    rows = list(csv.reader(io.StringIO(awkward.export("csv").decode("utf-8-sig"), newline="")))
    assert [row[0] for row in rows[1:]] == [f"'{name}" for name in IDS[:7]] + IDS[7:]


def test_xlsx_keeps_ids_as_text(awkward):
    data = awkward.export("xlsx")
    assert [row[0] for row in sheet(data)[1:]] == IDS
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        assert all(b"<f>" not in book.read(name) for name in book.namelist())


def test_svg_keeps_ids_as_text(awkward):
    chart = ElementTree.fromstring(awkward.export("svg"))
    assert {"=A1+1", "<r>&</r>", "\\x1b[2J"} <= {text.text for text in chart.iter(f"{SVG}text")}


def test_the_chart_of_many_jobs_stays_small():
    assert len(noidle.solve([(0, 1, n) for n in range(5000)]).export("svg")) < 50_000


def test_a_calendar_in_each_format():
    result = noidle.solve(read("id,r,p (min),d\nA,2027-03-15 06:00,90,2027-03-15 08:00\n"))
    assert result.export("csv").decode().splitlines() == [
        "id,start,end,release,duration,due,lateness,unit",
        "A,2027-03-15 06:00:00,2027-03-15 07:30:00,2027-03-15 06:00:00,90,"
        "2027-03-15 08:00:00,-30,minutes",
    ]
    assert sheet(result.export("xlsx"))[1][2] == datetime(2027, 3, 15, 7, 30)
    assert sheet(result.export("xlsx"), "Summary")[0] == ["objective", -30]
    assert json.loads(result.export("json"))["schedule"] == [
        {"id": "A", "start": "2027-03-15T06:00:00", "end": "2027-03-15T07:30:00", "lateness": -30}
    ]


def test_no_format_rounds_a_long_number():
    result = noidle.solve([{"duration": Decimal("12345678901.234567")}])
    assert b'"end": 12345678901.234567' in result.export("json")
    assert sheet(result.export("xlsx"))[1][2] == "12345678901.234567"


@pytest.mark.parametrize("kind", ["csv", "json", "xlsx"])
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id,r,p,q\n=A1,0,1.25,3\n'=B,0.5,2,0\n007,1,0,9\n", {}),
        ("r,p,d\n6:00,1:30,7:00\n6:10,26:00:30,\n", {}),
        ("r (min),p (h),d (s)\n20,1,7\n0,2,\n", {}),
        ("r,p (h),d\n2027-10-31 00:20,1,2027-10-31 04:00\n,1,\n,1,\n,1,\n", {"time_zone": "CET"}),
    ],
)
def test_every_export_passes_the_check(text, options, kind):
    result = noidle.solve(read(text, **options))
    plan = read_schedule(result.export(kind), ReadOptions(), noidle.Limits())
    verdict = check_written(result.instance, plan, ReadOptions(), False)
    assert (verdict.faults, verdict.objective) == ([], result.objective)


def test_an_unknown_format_is_refused(awkward):
    with pytest.raises(noidle.InputError, match="csv, xlsx, svg, json"):
        awkward.export("pdf")
