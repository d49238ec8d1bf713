"""The instances that the service's tests submit."""

from noidle.generate import generate

# A must go first or be delivered late, and then B's release delays the start to 9: worth 20.
# With idle time allowed, A runs at 0 and both are delivered at 11.
EXAMPLE = {
    "jobs": [
        {"id": "A", "release": 0, "duration": 1, "tail": 10},
        {"id": "B", "release": 10, "duration": 1},
    ]
}

# The paper's tight example for NI-P, which gives 151. The optimum is 102.
TIGHT = {
    "jobs": [
        {"release": 0, "duration": 50, "tail": 0},
        {"release": 1, "duration": 50, "tail": 49},
        {"release": 51, "duration": 1, "tail": 50},
    ]
}


def body_of(problem, **options):
    columns = zip(
        *(c.tolist() for c in (problem.release, problem.duration, problem.tail)), strict=True
    )
    return {"jobs": [{"release": r, "duration": p, "tail": q} for r, p, q in columns], **options}


def _enumerated(jobs, pins, seed):
    """An exhaustive run has a weak opening, so it needs chunks however good the bounds become."""
    return body_of(generate("appointments", jobs, pins=pins, seed=seed), epsilon=0, exhaustive=True)


def chunked():
    """A second or two of enumeration."""
    return _enumerated(24, 7, 3)


def briefly_chunked():
    """Under a second of enumeration."""
    return _enumerated(21, 6, 2)


def endless():
    """More enumeration than any test waits for."""
    return _enumerated(45, 14, 0)


def value_of(body, schedule):
    """A schedule's value, after checking that it runs each job once, in time, with no pause."""
    jobs = {job.get("id", str(k)): job for k, job in enumerate(body["jobs"], 1)}
    assert sorted(entry["id"] for entry in schedule) == sorted(jobs)
    clock = schedule[0]["start"]
    for entry in schedule:
        job = jobs[entry["id"]]
        assert entry["start"] >= max(clock, job.get("release", 0))
        assert entry["start"] == clock or body.get("allow_idle")
        clock = entry["end"]
        assert clock == entry["start"] + job["duration"]
    return max(entry["end"] + jobs[entry["id"]].get("tail", 0) for entry in schedule)
