"""What a workbook shows is what counts."""

import io
import re
import signal
import sys
import zipfile
from datetime import date, datetime, time, timedelta

import pytest

from noidle import LimitError
from noidle.reading.workbooks import book
from tests.support.samples import jobs, read, refusal, xlsx

HEAD = ["Order", "Hours", "Due (h)"]


def merged(value, rows=1, columns=1):
    return lambda sheet, r, c: sheet.merge_range(r, c, r + rows - 1, c + columns - 1, value)


def hiding(value, line="row"):
    def write(sheet, row, column):
        sheet.write(row, column, value)
        if line == "row":
            sheet.set_row(row, options={"hidden": True})
        else:
            sheet.set_column(column, column, options={"hidden": True})

    return write


def formula(value):
    return lambda sheet, row, column: sheet.write_formula(row, column, "=X9", None, value)


def zipped(parts):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def rewritten(data, change):
    """The same workbook, as another program might write its sheet."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    return zipped(parts | {sheet: change(parts[sheet])})


def test_a_merged_cell_counts_in_each_of_its_rows():
    data = xlsx(
        [*HEAD, "Note"],
        ["A", 2, merged(5, rows=2)],
        ["B", 4],
        [merged("Night", columns=3)],
        [merged("C", rows=2), merged(3, rows=2), 9],
        [None, None, None, "two rows high"],
    )
    assert jobs(data) == [("A", 0, 2, 5), ("B", 0, 4, 5), ("C", 0, 3, 9)]


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: xml.replace("<v>5</v>", "<v><![CDATA[5]]></v>"),
        lambda xml: xml.replace("<v>5</v>", "<v><?note x?>5</v>"),
        lambda xml: xml.replace("UTF-8", "UTF-16").encode("utf-16"),
    ],
)
def test_any_valid_xml_gives_the_same_cells(change):
    assert jobs(rewritten(xlsx(HEAD, ["A", 2, 5]), change)) == [("A", 0, 2, 5)]


def test_hidden_rows_are_named_or_skipped():
    rows = [hiding("Old"), 5, merged(7, rows=2)], ["A", 2], ["B", 4, 9], ["Load", 11]
    data = xlsx(HEAD, *rows)
    instance = read(data)
    assert instance.ids == ["Old", "A", "B"]
    assert instance.warnings[0].startswith("The hidden row 2 ('Old') was read too")
    assert jobs(data, hidden="skip") == [("A", 0, 2, 7), ("B", 0, 4, 9)]


def test_a_hidden_column_yields_to_one_that_is_shown():
    head = ["Order", hiding("Hours", "column"), hiding("Deadline", "column"), "Due (h)"]
    instance = read(xlsx([*head, hiding("Margin", "column")], ["A", 2, 1, 9, 30]))
    assert (jobs(instance), instance.other) == ([("A", 0, 2, 9)], None)
    assert "The hidden column 'Hours' counts as the duration" in instance.warnings[0]


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(r"<(/?)(\w)", r"<\1x:\2", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r' r="\w+"', "", xml).replace('"', "'").replace("<f>", "\n <f>"),
    ],
    ids=["prefixed", "without addresses"],
)
def test_cells_without_a_value_are_refused_in_any_xml(change):
    error = refusal(rewritten(xlsx(HEAD, ["A", 1, 9], ["B", 1, formula("#N/A")]), change))
    assert "due is the error #N/A in cell C3" in str(error)
    error = refusal(rewritten(xlsx(HEAD, ["A", 1, formula("")]), change))
    assert "never calculated, in cell C2" in str(error)


def test_formulas_that_were_all_given_0_were_never_calculated():
    assert "in cell B2" in str(refusal(xlsx(HEAD, ["A", formula(0), 9], ["B", formula(0), 9])))
    rows = ["A", formula(0), 9, formula("#REF!")], ["B", formula(3), 9]
    instance = read(xlsx([*HEAD, "Customer"], *rows))
    assert [(job.duration, job.other["Customer"]) for job in instance] == [(0, "#REF!"), (3, "")]
    assert refusal(xlsx(HEAD, [formula("#REF!"), 1, 9])).field == "id"


def test_a_day_or_more_in_a_cell_formatted_as_a_time_of_day():
    data = xlsx(["duration"], [time(6)], [time(12)])
    data = rewritten(data, lambda xml: xml.replace(">0.25<", ">1.25<").replace(">0.5<", ">70<"))
    durations = [job.duration for job in read(data)]
    assert durations == [timedelta(hours=30), timedelta(days=70)]


def test_a_table_to_look_things_up_in_is_not_taken_for_the_jobs():
    recipes = [["Name", "Duration (h)"], ["Anneal", 5]]
    orders = [["Order", "Cycle", "Due (h)"], ["A", 2, 4]]
    data = xlsx(Recipes=recipes, Orders=orders)
    error = refusal(data)
    assert (error.option, error.choices) == ("section", ("Orders", "Recipes"))
    instance = read(data, columns={"duration": "Cycle"}, unit="h")
    assert jobs(instance) == [("A", 0, 2, 4)]
    assert instance.warnings == (
        "The jobs were read from the sheet 'Orders', and not from 'Recipes'.",
    )
    citing = [["Zakázka", "Postup"], ["A", "Anneal"]]
    assert refusal(xlsx(Recipes=recipes, Week=citing)).choices == ("Week", "Recipes")
    assert refusal(xlsx(Cover=[["Plan"]], hidden=recipes)).choices == ("hidden", "Cover")


def test_a_header_of_merged_cells_over_dates_and_times():
    day = date(2027, 5, 10)
    data = xlsx(
        [
            merged("Order", rows=2),
            merged("Ready", columns=2),
            None,
            "Run",
            merged("Due", columns=2),
        ],
        [None, "Date", "Time", "h", "Date", "Time"],
        ["A", day, time(6), 2, day, time(12)],
    )
    six, noon = datetime(2027, 5, 10, 6), datetime(2027, 5, 10, 12)
    assert jobs(data) == [("A", six, timedelta(hours=2), noon)]


def test_jobs_in_the_columns_of_a_sheet():
    rows = ["Order", "A", "B", hiding("Old", "column")], ["Hours", 2, 4, 1]
    data = xlsx(["Plan"], *rows, ["Due (h)", merged(5, columns=2), None, 0], first_cell=(1, 1))
    assert jobs(data, hidden="skip") == [("A", 0, 2, 5), ("B", 0, 4, 5)]


def ods(last_cell):
    def cell(value, more=""):
        kind = "'string'" if isinstance(value, str) else f"'float' office:value='{value}'"
        text = f"<text:p>{value}</text:p>"
        return f"<table:table-cell office:value-type={kind} {more}>{text}</table:table-cell>"

    rows = (
        ("", "".join(map(cell, HEAD))),
        ("", cell("A") + cell(2) + cell(5, "table:number-rows-spanned='2'")),
        ("", cell("B") + cell(4) + "<table:covered-table-cell/>"),
        ("table:visibility='filter'", cell("Old") + cell(1) + last_cell),
    )
    table = "".join(f"<table:table-row {how}>{cells}</table:table-row>" for how, cells in rows)
    spaces = " ".join(f"xmlns:{name}='urn:{name}'" for name in ("office", "table", "text", "c"))
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f"<table:table table:name='T'>{table}</table:table>"
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def test_ods_shows_the_same():
    data = ods(
        "<table:table-cell table:formula='of:=NA()' office:value-type='string' "
        "office:string-value='' c:value-type='error'><text:p>#N/A</text:p></table:table-cell>"
    )
    assert jobs(data, hidden="skip") == [("A", 0, 2, 5), ("B", 0, 4, 5)]
    assert "the error #N/A in cell C4" in str(refusal(data))


@pytest.mark.skipif(sys.platform == "win32", reason="the process is put to sleep by a signal")
def test_a_reader_that_sleeps_is_ended(monkeypatch):
    start = book._start

    def asleep():
        (child := start()).process.send_signal(signal.SIGSTOP)
        return child

    monkeypatch.setattr(book, "_start", asleep)
    monkeypatch.setattr(book, "LEAST_SECONDS", 0.1)
    error = refusal(xlsx(HEAD, ["A", 1, 9]))
    assert isinstance(error, LimitError)
    assert "seconds" in str(error)
