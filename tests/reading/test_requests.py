import json
import tracemalloc
from decimal import Decimal as D

import pytest

from noidle import InputError, LimitError, Limits
from noidle.options import Options
from noidle.reading.request import parse_request, parse_upload
from tests.support.samples import jobs, read


def refused(body, **limits):
    with pytest.raises(InputError) as caught:
        parse_request(body.encode() if isinstance(body, str) else body, Limits(**limits))
    return caught.value


def test_defaults():
    request = parse_request(b'{"jobs": [{"duration": 0}, {"id": 7, "duration": 2, "tail": null}]}')
    assert jobs(request.instance) == [("1", 0, 0, 0), ("7", 0, 2, 0)]
    assert (request.options, request.initial) == (Options(), None)


def test_options_may_follow_the_jobs():
    request = parse_request(
        b'{"jobs": [{"release": "03/04/2027 06:00", "duration": 2}, {"duration": 1}], "unit": "h",'
        b'"date_order": "dmy", "epsilon": 0.5, "allow_idle": true, "initial_sequence": ["2", 1]}'
    )
    assert request.options == Options(epsilon=0.5, allow_idle=True)
    assert request.initial.tolist() == [1, 0]
    assert next(iter(request.instance)).release.month == 4


def test_numbers_are_exact_past_a_floats_precision():
    request = parse_request(b'{"jobs": [{"duration": 9007199254740993, "tail": 0.1}]}')
    assert jobs(request.instance) == [("1", 0, 9007199254740993, D("0.1"))]


@pytest.mark.parametrize(
    ("text", "job", "field", "words"),
    [
        ('{"duration": 1}, {"id": "B", "duration": -1}', 1, "duration", "job 'B': duration must"),
        ('{"duration": 1, "release": -0.5}', 0, "release", "0 or more, not -0.5"),
        ('{"duration": NaN}', 0, "duration", "finite"),
        ('{"duration": 1, "tail": -Infinity}', 0, "tail", "finite"),
        ('{"duration": true}', 0, "duration", "not true or false"),
        ('{"duration": [1]}', 0, "duration", "not a list"),
        ('{"duration": "1,250"}', 0, "duration", "decimal"),
        ('{"duration": 1}, {}', 1, "duration", "missing"),
        ('{"id": "A", "duration": 1}, {"id": "A", "duration": 1}', 1, "id", "duplicate"),
        ('{"id": "2", "duration": 1}, {"duration": 1}', 1, "id", "duplicate"),
        ('{"id": "\\ud800", "duration": 1}', 0, "id", "surrogate"),
        ('{"id": "a\\u0000", "duration": 1}', 0, "id", "NUL"),
        ('{"id": true, "duration": 1}', 0, "id", "text or a number"),
        ('{"duration": 1, "relese": 1}', 0, "relese", "did you mean release?"),
        ('{"duration": 1, "\\udc00": 1}', 0, "\\udc00", "unknown field"),
        ('{"p": 1}', 0, "p", "unknown field"),
        ('{"duration": 1, "duration": 2}', 0, "duration", "twice"),
        ('{"duration": 1e18}, {"duration": 2e17}', 0, "duration", "2^60"),
        (",".join(['{"duration": 4e18}'] * 5), 0, "duration", "2^60"),
        ('{"duration": 1}, {"duration": 1, "tail": 9223372036854775808}', 1, "tail", "64-bit"),
        ('{"duration": 1, "due": -4e18}, {"duration": 1, "due": 3e18}', 0, "due", "2^60"),
        ('{"duration": 1e9}, {"duration": 1e-12}', 0, "duration", "12 decimal places"),
        ('{"duration": 1}, 5', 1, "jobs", "must be an object"),
        ("", None, "jobs", "no jobs"),
    ],
)
def test_a_bad_job_is_named_with_its_field(text, job, field, words):
    error = refused(f'{{"jobs": [{text}]}}')
    assert (error.job, error.field) == (job, field)
    assert words in str(error)
    assert str(error).isprintable()


@pytest.mark.parametrize(
    ("member", "field"),
    [
        ('"epsilom": 1', "epsilom"),
        ('"epsilon": -1', "epsilon"),
        ('"epsilon": "0.1"', "epsilon"),
        ('"epsilon": NaN', "epsilon"),
        ('"time_limit": 1e999', "time_limit"),
        ('"algorithm": ["\\ud800"]', "algorithm"),
        ('"allow_idle": 1', "allow_idle"),
        ('"unit": "fortnights"', "unit"),
        ('"time_zone": "../../etc/passwd"', "time_zone"),
        ('"time_zone": "\\u0000"', "time_zone"),
        ('"default_release": {}', "default_release"),
        ('"jobs": []', "jobs"),
        ('"initial_sequence": ["1"]', "initial_sequence"),
        ('"initial_sequence": ["1", "1"]', "initial_sequence"),
        ('"initial_sequence": ["1", "2", "3"]', "initial_sequence"),
        ('"initial_sequence": [null]', "initial_sequence"),
    ],
)
def test_a_bad_option_is_named(member, field):
    assert refused(f'{{"jobs": [{{"duration": 1}}, {{"duration": 1}}], {member}}}').field == field


@pytest.mark.parametrize(
    "body", ["", "[]", "{}", "null", '{"jobs": [{"duration": 1},]}', '{"jobs": []} x', b'{"\xff"']
)
def test_what_is_no_request(body):
    assert not isinstance(refused(body), LimitError)


def test_a_syntax_error_far_into_the_text_names_its_line():
    assert refused('{"jobs": [\n' + '{"duration": 1},\n' * 50_000 + "{oops}]}").row == 50_002


@pytest.mark.parametrize("indent", [None, 2])
def test_a_long_list_with_awkward_ids_is_read_whole(indent):
    given = [{"id": f'{n}"}},{{é\\' * (1 + n % 3), "duration": n} for n in range(20_000)]
    instance = parse_request(json.dumps({"jobs": given}, indent=indent).encode()).instance
    assert instance.ids == [job["id"] for job in given]
    assert instance.problem.duration.tolist() == list(range(20_000))


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ('{"duration": 1}, {"duration": 1}', {"jobs": 1}),
        ('{"id": "abc", "duration": 1}', {"id_length": 2}),
        ('{"duration": 1234}', {"digits": 3}),
        ('{"duration": 1.234}', {"digits": 3}),
        ('{"duration": ' + "9" * 5000 + "}", {}),
        ('{"duration": 1e4}', {"exponent": 3}),
        ('{"duration": 1e-999999999999999999999}', {}),
        ('{"duration": [[1]]}', {"json_depth": 4}),
        ("[" * 5000, {}),
    ],
    ids=lambda value: str(value)[:30],
)
def test_limits(text, limit):
    assert isinstance(refused(f'{{"jobs": [{text}]}}', **limit), LimitError)


@pytest.mark.parametrize(
    ("head", "unit"),
    [
        (b'{"jobs": [', b"[],"),
        (b'{"jobs": [', b'{"duration":1},'),
        (b'{"jobs": [{', b'"a":{},'),
        (b'{"jobs": [{"id": "', "😀".encode()),
        (b'{"epsilon": [', b"{},"),
        (b'{"initial_sequence": [', b'"ab",'),
    ],
)
def test_a_refusal_needs_less_memory_than_the_body(head, unit):
    body = head + unit * (30_000_000 // len(unit))
    tracemalloc.start()
    try:
        refused(body, jobs=1000)
        assert tracemalloc.get_traced_memory()[1] < len(body)
    finally:
        tracemalloc.stop()


def test_a_json_file_may_be_a_list_and_use_other_names():
    assert jobs('[{"name": "A", "r": 1, "p": 2, "q": 3}]') == [("A", 1, 2, 3)]
    assert jobs('[{"t": 2, "x": [1]}]', columns={"duration": "t"}, ignore=["x"]) == [("1", 0, 2, 0)]


def test_a_json_files_options_are_used_or_said_to_be_lost():
    data = b'{"jobs": [{"duration": 1}], "epsilon": 0.5, "time_limit": 9}'
    assert "epsilon, time_limit" in read(data).warnings[0]
    assert parse_upload(data, "", {"epsilon": "0"}).options == Options(epsilon=0, time_limit=9)


@pytest.mark.parametrize("order", ['["B", "A"]', "B, A", "B\r\nA\r\n"])
@pytest.mark.parametrize("columns", ['{"duration": "Takes"}', "duration=Takes, id=id"])
def test_upload_fields(order, columns):
    fields = {"allow_idle": "on", "section": "", "columns": columns, "initial_sequence": order}
    request = parse_upload(b"id,Takes\nA,1\nB,2\n", "x.csv", fields)
    assert (request.options.allow_idle, request.initial.tolist()) == (True, [1, 0])


@pytest.mark.parametrize(
    ("field", "text"),
    [
        ("epsilom", "1"),
        ("epsilon", "small"),
        ("allow_idle", "perhaps"),
        ("columns", "{"),
        ("columns", "weight=w"),
        ("ignore", "[1]"),
        ("encoding", "rot13"),
        ("encoding", "\0"),
    ],
)
def test_a_bad_upload_field_is_named(field, text):
    with pytest.raises(InputError) as caught:
        parse_upload(b"duration\n1\n", "", {field: text})
    assert caught.value.field == field


def test_an_uploads_columns_may_name_a_heading_with_a_comma():
    data = b'"Time, net";From\n5;2\n'
    sent = parse_upload(data, "", {"columns": "duration=Time, net, release=From"})
    assert [(job.release, job.duration) for job in sent.instance] == [(2, 5)]
