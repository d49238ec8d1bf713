"""A total is left out in any wording or none, and a job that holds the sum by chance is not."""

import pytest

from noidle.reading.tables import table
from tests.support.samples import read, xlsx


def ids(text, **options):
    return " ".join(read(text.replace("/", "\n"), **options).ids)


@pytest.mark.parametrize(
    "text",
    [
        "Order,Hours/A,2/B,4/C,3/Total hours,9",
        "Order,Hours/A,2/B,4/C,3/Week 19,9",
        "Order,Hours/A,2/B,4/C,3/,9",
        "Order,Duration,Unit/A,120,min/B,3,h/C,60,min/,6,h",
        "Order,Hours/A,2/B,4/C,3/Total time,12",
        "Order,Hours/A,0.33/B,0.33/C,0.33/Sum of all,1.00",
        "Order,Duration/A,1:30/B,45 min/C,0:45/Load,3:00",
        "Nr;Auftrag;Dauer/1;A;2,5/2;B;4,25/3;C;1/;Ofenbelegung;7,75",
        "Order,Hours,Due/A,2.33,4/B,3.33,9/C,4.33,9/Load,10.0,",
        "Order,Minutes,Due/A,60,400/B,90,900/C,30,900/Load in hours,3,",
        "Order,Hours,Due/Load,9,/A,2,4/B,4,9/C,3,9",
        "Order,Hours,Due/A,2,4/B,4,9/Monday,6,/C,3,9/Tuesday,3,/Week,9,",
        "Order,Hours,Due/A,2,4/B,4,9/C,3,9/Total,9,/Mean,3,",
    ],
)
def test_a_total_is_left_out_with_a_warning(text):
    assert ids(text) == "A B C"
    assert any("total" in w and "left out" in w for w in read(text.replace("/", "\n")).warnings)


def test_among_names_that_are_words_it_shows_by_its_other_cells():
    jobs = "Order,Hours,Cooling/Pumps,2,1/Gears,4,3/"
    assert ids(jobs + "Viso,6,") == ids(jobs + "Viso,6,4") == "Pumps Gears"
    assert ids("Order,Hours/Pumps,2/Gears,4/Axles,3/Viso,9") == "Pumps Gears Axles"
    assert ids(jobs + "Viso,6,", totals="keep") == "Pumps Gears Viso"


@pytest.mark.parametrize(
    "text",
    [
        "Order,Hours/A,1/B,2/C,3",
        "Order,Hours,Due (h)/WO-8,2,4/WO-9,4,9/WO-10,6,",
        "Order,Hours,Due (h)/Pumps,2,4/Gears,4,9/Shafts,6,20",
        "Order,Hours/Pumps,2/Gears,4/All-weather tyres,5",
        "Order,Minutes,Due (min)/Pumps,60,400/Gears,120,900/Stock,3,",
        "release,duration/0,1/1,2/4,3",
    ],
)
def test_a_job_that_is_like_the_others_stays(text):
    instance = read(text.replace("/", "\n"))
    assert (len(instance), instance.warnings) == (3, ())


def test_a_row_that_could_be_either_is_a_job_with_a_warning():
    text = "Order,Hours\nPumps,2\nGears,4\nKiln,6\n"
    assert "set the option totals to skip" in read(text).warnings[0]
    assert (len(read(text)), len(read(text, totals="skip"))) == (3, 2)
    assert ids("Order,Hours/Hubs,6/Pins,2/Gears,1/Bolts,3") == "Hubs Pins Gears Bolts"


@pytest.mark.parametrize("rows", ["Total Oil,9,30", ",11,", "Planned,9,/Capacity,40,/Free,31,"])
def test_each_doubtful_row_is_named_and_can_be_skipped(rows):
    text = f"Order,Duration,Due/A,2,4/B,4,9/C,3,9/{rows}"
    instance = read(text.replace("/", "\n"))
    assert len(instance) - 3 == len(instance.warnings) == len(rows.split("/"))
    assert ids(text, totals="skip") == "A B C"


def test_the_total_of_a_long_table(monkeypatch):
    monkeypatch.setattr(table, "HELD_CELLS", 100)
    jobs = "".join(f"J{n},{n % 7}.5\n" for n in range(700))
    assert len(read(f"Order,Hours\n{jobs}Load,2450\n")) == 700


def test_a_formula_that_sums_its_own_column_is_a_total_whatever_it_holds():
    def formula(text, value):
        return lambda sheet, row, column: sheet.write_formula(row, column, text, None, value)

    rows = [["id", "duration", "cost"], ["A", 2, 1], ["B", formula("=SUM(C2:C3)", 4), 3]]
    assert read(xlsx(*rows, ["C", formula("=SUBTOTAL(9,$B$2:B3)", 5), 7])).ids == ["A", "B"]


def test_a_named_row_with_the_sum_of_mixed_units_is_in_doubt():
    (warning,) = read("Order,Duration,Unit\nA,120,min\nB,3,h\nC,60,min\nWeek load,6,h\n").warnings
    assert "'Week load', looks like a total, and was planned as a job" in warning
