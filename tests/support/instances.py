"""The instances that the service's tests submit."""

import random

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
# An exhaustive run never ends in its submit, so this one needs a worker for a moment.
TIGHT = {
    "jobs": [
        {"release": 0, "duration": 50, "tail": 0},
        {"release": 1, "duration": 50, "tail": 49},
        {"release": 51, "duration": 1, "tail": 50},
    ],
    "exhaustive": True,
}

# Z ends 10 late in any order that is best. By due dates all four are late, and with X third, two.
TIED = {
    "jobs": [
        {"id": "X", "duration": 4, "due": 3},
        {"id": "a", "duration": 1, "due": 4},
        {"id": "b", "duration": 1, "due": 5},
        {"id": "Z", "duration": 10, "due": 6},
    ]
}

# Only a pause could fill the time from 5 to 20.
GAPPED = {
    "jobs": [
        {"id": "A", "duration": 5, "fixed_start": 0},
        {"id": "B", "duration": 5, "fixed_start": 20},
    ]
}

WEEK = """\
Job,Ready,Duration (min),Cooling (min),Due,Hard deadline,Fixed start,Predecessors
Axles,2027-03-25 06:00,300,60,2027-03-25 16:00,,,
=Dies,2027-03-25 06:00,420,120,2027-03-26 12:00,2027-03-26 20:00,,Axles
"Gears, big",2027-03-25 09:00,240,0,2027-03-26 18:00,,,=Dies
Audit,2027-03-25 06:00,60,0,,,2027-03-29 06:00,
Rings,2027-03-25 06:00,600,240,2027-03-26 21:00,2027-03-30 12:00,,
Pins,2027-03-26 06:00,360,30,2027-03-29 14:00,,,"Gears, big; Axles"
Öl,2027-03-26 06:00,200,30,2027-03-30 14:00,,,
"""
"""With a weekend in it, on which the clocks of Europe go forward."""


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


def packed_shifts(jobs, shifts, seed, *, spare=8, hard=False, chain=0):
    """Jobs, all due at 0, that would fill the shifts but for `spare` ticks each: a bin packing.

    If `hard`, they must. Otherwise what does not fit goes in a later shift. The first jobs may form
    a `chain`, which no packing bound knows of, so that a proof needs the enumeration.
    """
    chance = random.Random(seed)
    durations = [chance.randint(250_000, 500_000) for _ in range(jobs)]
    shift = sum(durations) // shifts + spare
    rules = {"hard_deadline": (2 * shifts - 1) * shift} if hard else {}
    jobs = [{"duration": duration, "due": 0, **rules} for duration in durations]
    for number in range(1, chain):
        jobs[number]["after"] = [str(number)]
    return {
        "jobs": jobs,
        "machine": {"closed": [[k * shift, (k + 1) * shift] for k in range(1, 2 * shifts + 2, 2)]},
        "epsilon": 0,
    }


def chunked_plant():
    """A second or two of enumeration, which proves the optimum of 16,168,913."""
    return packed_shifts(24, 4, 0, spare=3000, hard=True, chain=8)


def undecided_plant():
    """No test waits long enough for a schedule, or for a proof that there is none."""
    return packed_shifts(60, 6, 0, spare=1, hard=True, chain=30)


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
