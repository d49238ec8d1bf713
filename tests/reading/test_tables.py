from decimal import Decimal as D

import pytest

import noidle
from noidle import LimitError, Limits
from tests.support.samples import jobs, read, refusal

PLAIN = "id,release,duration,tail\nTöpfe,0,2.5,1\nB,1200,4,0\n"
JOBS = [("Töpfe", 0, D("2.5"), 1), ("B", 1200, 4, 0)]


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " "),
        PLAIN.replace(",", " , "),
        PLAIN.replace("\n", ",,\n"),
        PLAIN.rstrip() + "\x1a",
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
        "SearchSpace for week 12,,,\n,,,\n" + PLAIN.replace("\nB", "\n,,,\n\nB"),
        "Duration,,,\n" + PLAIN,
        PLAIN.replace("\nB", "\n# a comment\nid,release,duration,tail\nB"),
        PLAIN.replace("1200", '"1,200"'),
        PLAIN.replace("1200", "1\u00a0200"),
        PLAIN.replace("1200", "1.2E+03"),
        'Q;"Processing\ntime";JOB;Ready At\n1;2,5;Töpfe;\n0;4;B;1.200\n',
        "| Job | r_j | p_j | q_j |\n|---|---|---|---|\n| Töpfe | 0 | 2.5 | 1 |\n|B|1200|4|0|\n",
        "Job    Release date  Processing time  Delivery time\nTöpfe  0  2.5  1\nB  1200  4  0\n",
    ],
)
def test_layouts_of_one_table(text):
    assert jobs(text) == JOBS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_word(encoding):
    instance = read(PLAIN.encode(encoding))
    assert (jobs(instance), instance.warnings) == (JOBS, ())


@pytest.mark.parametrize(
    ("name", "encoding"), [("Töpfe", "windows-1252"), ("Большие горшки для печи", "cp1251")]
)
def test_a_code_page_is_guessed_with_a_warning(name, encoding):
    instance = read(PLAIN.replace("Töpfe", name).encode(encoding))
    assert instance.ids[0] == name
    assert encoding in instance.warnings[0]


def test_the_encoding_can_be_stated():
    data = "id,duration\nŁódź,1\n".encode("cp1250")
    assert read(data, encoding="windows-1250").ids == ["Łódź"]
    assert refusal(data, encoding="utf-8").row == 2


def test_a_stray_byte_does_not_garble_a_utf8_file():
    assert refusal("id,duration\nÄÖÜ,1\n".encode() + b"\xff,2\n").row == 3


def test_an_ignored_column_gets_a_warning():
    instance = read("Name,p,r,d,w,Colleague\nA,9,2,10,2,Ann\n")
    assert jobs(instance) == [("A", 2, 9, 10)]
    assert instance.warnings == ("The columns 'w', 'Colleague' were ignored in planning.",)
    assert [use.field for use in instance.columns] == [
        "id",
        "duration",
        "release",
        "due",
        None,
        None,
    ]


@pytest.mark.parametrize("cell", ["5", "2027-03-15", "03/04/2027", "1:30", '"1,250"'])
def test_an_unknown_column_that_could_be_a_field_is_refused(cell):
    error = refusal(f"duration,Wanted\n1,\n2,{cell}\n")
    assert (error.column, error.option) == ("Wanted", "columns")


def test_a_misspelt_heading_gets_a_suggestion():
    assert "did you mean release?" in str(refusal("relase,duration,tail\n1,2,3\n"))


def test_users_map_and_ignore_columns():
    text = "Was,Ab,Zeit (min),Bis,x\nA,1,2,9,7\n"
    columns = {"id": "was", "release": "Ab", "duration": "Zeit (min)", "due": 4}
    instance = read(text, columns=columns, ignore=["x"], unit="minutes")
    assert (jobs(instance), instance.warnings) == ([("A", 1, 2, 9)], ())
    assert jobs("A;1;2\nB;3;4\n", columns={"id": 1, "release": 3, "duration": 2}) == [
        ("A", 2, 1, 0),
        ("B", 4, 3, 0),
    ]
    assert "'Nope'" in str(refusal(PLAIN, columns={"tail": "Nope"}))


def test_two_columns_for_one_field_need_a_choice():
    text = "duration,due,deadline\n1,2,3\n"
    assert refusal(text).option == "columns"
    assert jobs(text, columns={"due": "deadline"}) == [("1", 0, 1, 3)]


def test_tails_beside_due_dates_count_for_the_lateness():
    text = "duration,tail,due\n1,2,3\n"
    assert noidle.solve(b"duration,tail,due\n1,2,1\n").objective == 2
    assert jobs(text, ignore=["due"]) == [("1", 0, 1, 2)]


@pytest.mark.parametrize(
    "text", ['duration,tail\n"1,250",1\n', "duration;tail\n1,250;1\n", "duration\ttail\n1.250\t1\n"]
)
def test_1250_or_one_and_a_quarter_is_asked(text):
    error = refusal(text)
    assert (error.option, error.row, error.field) == ("decimal", 2, "duration")
    found = {jobs(text, decimal=mark)[0][2] for mark in ("point", "comma")}
    assert found == {1250, D("1.25")}


def test_a_later_number_settles_the_decimal_mark():
    rows = "duration;tail\n1.250;0\n" + "1;0\n" * 40_000
    assert next(iter(read(rows + "1;2,5\n"))).duration == 1250
    assert next(iter(read(rows + "1;2.5\n"))).duration == D("1.25")
    assert jobs("duration,tail\n1.250,0\n")[0][2] == D("1.25")


def test_two_decimal_marks_are_refused():
    assert refusal("duration;tail\n2,5;0\n2.5;0\n").row == 3


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,0,-1,0", "job 'A' (row 2): duration must be 0 or more, not -1"),
        ("A,0,NaN,0", "job 'A' (row 2): duration must be a finite number, not NaN"),
        ("A,soon,1,0", "job 'A' (row 2): release must be a number or a time, not 'soon'"),
        ("A,0,,0", "job 'A' (row 2): duration is missing"),
        ("A,0,1,0\n\nA,0,1,0", "job 'A' (row 4): id is a duplicate: the job in row 2 has it too"),
        ("A,0,2,5,1", "row 2 has 5 cells, but there are 4 columns"),
        ('A,0,1,0\n"B,0,1,0\nC,0,1,0', "row 3 has a quote out of place"),
        ("", "there are no jobs"),
    ],
)
def test_errors_name_the_row(rows, message):
    assert str(refusal(f"id,release,duration,tail\n{rows}\n")).startswith(message)


def test_a_row_is_counted_as_lines_are():
    assert refusal('id,duration\n"two\nlines",1\nB,x\n').row == 4


def test_a_row_that_ends_early_gets_a_warning():
    assert "Row 3 ends early" in read("duration,tail\n1,2\n3").warnings[0]


def test_numbers_above_the_header_get_a_warning():
    assert "such as row 2" in read("Last week\nA,0,1,0\n" + PLAIN).warnings[0]


def test_an_empty_column_gets_a_warning():
    assert read("duration,due\n1,\n").warnings == ("No job has a value under 'due'.",)


@pytest.mark.parametrize("total", ["Total,,6.5,", "Sum:,1200,6.5,1"])
def test_a_total_is_no_job(total):
    instance = read(PLAIN + total)
    assert jobs(instance) == JOBS
    assert "is a total" in instance.warnings[0]


def test_a_row_that_may_be_a_job_called_total_is_asked():
    assert "a total or a job" in str(refusal(PLAIN + "Total,3,2,1"))


def test_a_row_of_units_below_the_header():
    instance = read("id,release,duration\n,h,[min]\nA,1,30\n")
    assert (jobs(instance), instance.scale.unit) == ([("A", 60, 30, 0)], "minutes")


def test_ids_stay_as_they_are():
    text = 'id,duration\n007,1\n"Gears, lot 2",1\n=A1+1,1\n<b>x</b>,1\n#5,1\n1e3,1\n,1\n'
    assert read(text).ids == ["007", "Gears, lot 2", "=A1+1", "<b>x</b>", "#5", "1e3", "7"]


@pytest.mark.parametrize(
    "text",
    [
        "duration\n" + "1\n" * 11,
        "duration\n" + "1\n" * 5000,
        "id,duration\n" + "x" * 201 + ",1\n",
        "duration\n" + "1" * 41,
        "duration\n1e41",
        "duration\n" + "," * 2**19,
        "id,duration\n" + '"a\n",' * 2**18,
        "duration" + ",x" * 1000 + "\n1",
        "duration\n" + "\n" * 2**21,
    ],
    ids=lambda text: f"{text[:16]!r}-{len(text)}",
)
def test_limits(text):
    assert isinstance(refusal(text, limits=Limits(jobs=10)), LimitError)


@pytest.mark.parametrize(
    "data", [b"", b" \n", b"\x1f\x8b\x08", b"%PDF-1.7", b"a,b\n\0\0", b"hello"]
)
def test_what_holds_no_jobs_is_refused(data):
    assert refusal(data).job is None


@pytest.mark.parametrize(
    "heading", ["Duration (min)", "duration_min", "Duration in minutes", "p [in min]", "Dauer/Min."]
)
def test_ways_to_state_a_unit(heading):
    assert read(f"id;{heading}\nA;1\n").scale.unit == "minutes"


@pytest.mark.parametrize(
    "text",
    [
        "//" + " " * 130_000,
        "id,duration\ntotal" + " " * 130_000 + "x,1\n",
        '{"epsilon": "' + "[" * 20 + '\\"' * 120_000 + "\n",
        ("_" * 199 + "!;") * 600,
    ],
    ids=len,
)
def test_long_runs_of_one_character_are_refused(text):
    """Each would take minutes under a pattern that backtracks."""
    assert len(str(refusal(text))) < 1000
