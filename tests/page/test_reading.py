"""From a planner's file to jobs that were read as they meant them."""

import io

import pytest
import xlsxwriter
from playwright.sync_api import expect

from noidle.reading.options import READ_OPTIONS
from tests.support.samples import xlsx
from tests.support.saved_files import SAVED_FILES

from .planner import TWO_JOBS

JOBS = "The first jobs"


def test_the_saved_files_give_their_results(planner):
    labels = {
        "delivery": "Last delivery",
        "makespan": "Last job ends",
        "lateness": "Largest lateness",
    }
    for name, file in SAVED_FILES.items():
        planner.page.get_by_role("link", name="New plan").click()
        planner.upload(name, file.content)
        if file.section:
            planner.choose("Sheet or section", file.section)
        planner.solve()
        shown = f"{file.optimum} {file.unit}".strip().replace("-", "−")
        expect(planner.figure(labels[file.measure])).to_have_text(shown)


def test_a_dropped_file_is_read(planner):
    files = planner.page.evaluate_handle(
        """(text) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], "week.tsv"));
            return transfer;
        }""",
        TWO_JOBS,
    )
    planner.page.dispatch_event("h1", "drop", {"dataTransfer": files})
    planner.sees("week.tsv · 2 jobs")


def test_a_column_given_anothers_field_swaps_with_it(planner):
    planner.paste(TWO_JOBS)
    planner.choose("Read Tail as", "Release")
    expect(planner.page.get_by_label("Read Release as")).to_have_value("tail")
    planner.solve()
    expect(planner.cells("The schedule", 0).nth(1)).to_have_text("B")


def test_unknown_headings_are_mapped_by_hand(planner):
    planner.paste("Co;Kiedy;Ile\nA;4;5\nB;0;1\n")
    planner.sees("What does each column mean?")
    planner.choose("Read Ile as", "Duration")
    planner.sees("'Kiedy' is unknown")
    planner.choose("Read Kiedy as", "Release")
    planner.sees("2 jobs")
    planner.choose("Read Co as", "Job name")
    expect(planner.cells(JOBS, 0)).to_have_text(["A", "4", "5"])


def test_the_keys_of_json_are_mapped_by_name(planner):
    planner.upload("jobs.json", b'[{"release": 3, "duration": 1}]')
    planner.choose("Read release as", "Duration")
    planner.solve()
    expect(planner.figure("Start the machine at")).to_have_text("1")


def test_each_doubt_brings_the_control_that_settles_it(planner):
    planner.paste("Job;Ready;Duration\nA;03/04/2027 08:00;1,250\n")
    answers = {
        "Order of dates": "Day first: 31/12/2027",
        "Decimal mark": "Comma: 1.250,5",
        "Unit of plain numbers": "hours",
    }
    while answers:
        asked = planner.page.locator("label:has([aria-invalid])")
        label = asked.filter(has=planner.page.locator("[value='']:checked"))
        name = label.inner_text().splitlines()[0]
        planner.choose(name, answers.pop(name))
    expect(planner.cells(JOBS, 0)).to_have_text(["A", "Sat 2027-04-03 08:00", "1.25 hours"])
    planner.solve()
    expect(planner.figure("It stops at")).to_have_text("09:15 Sat 2027-04-03")


def test_a_sheet_is_chosen_and_a_warning_brings_its_control(planner):
    with xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True}) as book:
        for name, duration in (("Week 1", 5), ("Week 2, 'late'", 7)):
            sheet = book.add_worksheet(name + ".")
            sheet.write_column(0, 0, ["Duration", duration, 1])
            sheet.set_row(2, options={"hidden": True})
    planner.upload("weeks.xlsx", data.getvalue())
    planner.choose("Sheet or section", "Week 2, 'late'.")
    planner.sees("The jobs were read from the sheet 'Week 2, 'late'.'")
    planner.sees("choose “Leave them out” under “Hidden rows”")
    planner.choose("Hidden rows", "Leave them out")
    expect(planner.rows(JOBS)).to_have_text(["7"])


def test_columns_are_joined_and_have_units_of_their_own(planner):
    planner.paste(
        "Job,Ready,Duration,Cooling,Due,Foo\n"
        "A,2027-05-10 06:00,30,2,2027-05-10,08:00\n"
        "A,2027-05-10 06:00,30,0,2027-05-11,09:00\n"
    )
    planner.choose("Jobs with the same name", "Number them: K7, K7 (2)")
    planner.choose("Unit of the duration", "minutes")
    planner.choose("Unit of the tail", "hours")
    planner.sees("choose “+ Due date” above it")
    planner.choose("Read Foo as", "+ Due date")
    planner.solve()
    expect(planner.figure("Largest lateness")).to_have_text("30 minutes")


def test_every_option_of_the_reader_has_a_control(planner):
    script = """async () => {
        const { ReadOptions } = await import("/static/compose/read-options.js");
        return new ReadOptions(() => {}).values().map(([name]) => name);
    }"""
    elsewhere = ["columns", "ignore", "other", "machine"]
    assert sorted([*planner.page.evaluate(script), *elsewhere]) == sorted(READ_OPTIONS)


def test_a_column_that_cannot_be_read_may_be_left_out(planner):
    planner.paste("Duration,Predecessors\n2,paint\n")
    planner.page.get_by_role("button", name="Leave out the column").click()
    planner.sees("1 job")
    expect(planner.region(JOBS).locator("[value=ignore]:checked")).to_have_count(1)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_an_error_is_shown_at_its_row(planner, encoding):
    planner.upload("kiln.csv", "Title\n\nJob;Duration\nA;1\nKrüge;soon\n".encode(encoding))
    expect(planner.page.locator("tr[aria-current]")).to_have_text("Row 5Krüge;soon")
    expect(planner.button("Make the plan")).to_be_hidden()


def test_a_pasted_row_is_corrected_in_place(planner):
    planner.paste("Duration\n1\n-2\n")
    planner.button("Edit row 3").click()
    planner.page.keyboard.press("Delete")
    planner.solve()
    expect(planner.figure("It stops at")).to_have_text("3")


def test_an_edit_just_before_the_click_is_submitted(planner):
    planner.paste("Duration\n1\n")
    planner.sees("1 job")
    planner.page.get_by_label("Or paste cells").fill("Duration\n8\n")
    planner.solve()
    expect(planner.figure("It stops at")).to_have_text("8")


def test_a_missing_duration_is_not_cured_by_leaving_out_the_durations(planner):
    planner.paste("Job,Duration\nA,1\nAfternoon,\n")
    planner.sees("begin it with # and a space if it is a note")
    expect(planner.page.get_by_role("button", name="Leave out the column")).to_have_count(0)


def test_choices_outlast_a_corrected_file_but_not_new_headings(planner):
    def book(*rows):
        return xlsx(["Co", "Kiedy", "Ile", "Uwagi"], *rows)

    planner.upload("week.xlsx", book(["A", 4, 5], ["B", 0]))
    planner.choose("Read Ile as", "Duration")
    planner.choose("Read Kiedy as", "Release")
    planner.sees("duration is missing")
    planner.upload("week (2).xlsx", book(["A", 4, 5], ["B", 0, 1]))
    planner.sees("your choices were kept")
    planner.sees("If 'Co' holds them, choose “Job name” above it.")
    expect(planner.cells(JOBS, 1)).to_have_text(["B", "0", "1", ""])

    # Nobody chose to leave out this column: it was only empty.
    planner.upload("week (3).xlsx", book(["A", 4, 5, "6am"]))
    planner.sees("'Uwagi' is unknown")
    planner.button("Only show the column “Uwagi”").click()
    expect(planner.cells(JOBS, 0)).to_have_text(["A", "4", "5", "6am"])
    planner.choose("Read Kiedy as", "Only show")
    expect(planner.region(JOBS).locator("[value=other]:checked")).to_have_count(3)

    planner.upload("other.csv", b"Job,Duration,Release,Tail\nA,4,5,6\n")
    expect(planner.page.get_by_label("Read Duration as")).to_have_value("duration")
    expect(planner.page.get_by_text("your choices were kept")).to_have_count(0)
