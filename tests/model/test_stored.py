from datetime import datetime

import pytest

import noidle
from noidle import Job
from noidle.model.stored import from_bytes, to_bytes

# Runs stay in databases for years. Whatever was stored must read the same for ever.
STORED = (
    b'noidle\x01{"jobs": 2, "types": ["|u1", "|u1", "<u2"], "gap_base": 3, "scale": '
    b'{"step": 60000000, "per_unit": 60000000, "unit": "minutes", "style": "calendar", '
    b'"origin": 1805090400000000, "zone": null, "floats": false}, "due_shift": 300, '
    b'"undated": true, "warnings": ["Mind."], "columns": [{"heading": "p", "field": "duration", '
    b'"unit": null}]}\n\x00\x05\x01\x02\x00\x01\x00\x00A\x00\xc3\xa9\x00'
)


def test_the_first_stored_form_still_reads():
    instance = from_bytes(STORED)
    assert [(job.id, job.release, job.duration.seconds, job.due) for job in instance] == [
        ("A", datetime(2027, 3, 15, 6), 60, datetime(2027, 3, 15, 6, 44)),
        ("é", datetime(2027, 3, 15, 6, 5), 120, None),
    ]
    assert list(from_bytes(to_bytes(instance))) == list(instance)
    assert instance.problem.tail.tolist() == [256, 0]
    assert instance.objective.of(300) == 0
    assert instance.problem.tail.flags.writeable  # numba would compile again for read-only arrays


def test_columns_are_stored_by_name_in_the_fewest_bytes():
    jobs = [Job(duration=300, due=-129), Job(release=2, duration=1, due=5)]
    data = to_bytes(noidle.read(jobs))
    assert b'"types": {"release": "|u1", "duration": "<u2", "due": "<i2"}' in data
    assert [job.due for job in from_bytes(data)] == [-129, 5]


def test_an_unknown_stored_form_is_refused():
    with pytest.raises(ValueError, match="version"):
        from_bytes(STORED.replace(b"\x01", b"\x7f", 1))


def test_the_largest_horizon_survives_storage_and_one_more_is_refused():
    instance = noidle.read([Job(release=2**60 - 2, duration=1, tail=1)])
    assert noidle.solve(from_bytes(to_bytes(instance))).objective == 2**60
    with pytest.raises(noidle.InputError, match=r"job 1: release .* too large"):
        noidle.read([Job(release=2**60 - 1, duration=1, tail=1)])
