"""Writes a database of the installed version as SQL: python -m tests.stored.record

A real API and real workers finish one run, and are killed in the middle of another. Then they do
the same under a plant's rules, where the finished run has no plan, and again with changeovers. Last
comes a re-plan, whose earlier run is deleted. The file is named after the schema's revision. Never
edit or replace one: it stands for users' data, which every later version must open and resume.
After a new migration, record one more.
"""

import sqlite3
import tempfile
from contextlib import closing
from itertools import cycle
from pathlib import Path

from noidle.generate import generate
from noidle.store import leases
from tests.faults.rig import Rig
from tests.support.claims import claim_oldest
from tests.support.instances import body_of, chunked_plant, packed_shifts
from tests.support.servers import until

# Decimals, due dates and ids beyond ASCII, so that the stored instance has all of its parts.
FINISHED = {
    "jobs": [
        {"id": "Öl", "release": 0, "duration": 5.0, "due": 10.1},
        {"id": "B", "release": 0.1, "duration": 5.0, "due": 5.2},
        {"id": "C", "release": 5.1, "duration": 0.1, "due": 5.1},
    ],
    "initial_sequence": ["Öl", "B", "C"],
    "epsilon": 0,
}
UNFINISHED = body_of(generate("appointments", 21, pins=6, seed=2), epsilon=0, exhaustive=True)
# Every rule of a job and of the machine, on a calendar. B could only run from 12:00 to 13:00.
INFEASIBLE = {
    "jobs": [
        {"id": "Öl", "duration": "5h", "fixed_start": "2027-03-26 06:00"},
        {"id": "B", "duration": "1h", "hard_deadline": "2027-03-26 12:30", "after": ["Öl"]},
    ],
    "machine": {
        "available_from": "2027-03-26 06:00",
        "hours": "Mon-Fri 06:00-22:00",
        "closed": [["2027-03-26 11:00", "2027-03-26 12:00"]],
        "running": True,
        "resume": True,
    },
    "time_zone": "Europe/Berlin",
}
# The machine is set up for steel, so the best plan changes over once, and ends at 225.
ONE_CHANGEOVER = {
    "jobs": [
        {"id": "A", "duration": 90, "family": "steel"},
        {"id": "B", "duration": 60, "family": "Öl"},
        {"id": "C", "duration": 30, "family": "steel"},
    ],
    "machine": {"family": "steel", "changeover": 50, "changeovers": {"steel": {"Öl": 45}}},
    "epsilon": 0,
}
# At 07:30 A is done and B in progress. C is frozen, so the rush order only moves D.
MONDAY = {
    "name": "Montag Öl",
    "jobs": [
        {"id": name, "duration": "1h", "due": f"2027-03-15 {7 + k}:00", "other": {"Kunde": name}}
        for k, name in enumerate("ABCD")
    ],
    "default_release": "2027-03-15 06:00",
    "time_zone": "Europe/Berlin",
}
REPLAN = {
    "now": "2027-03-15 07:30",
    "add": [{"id": "R", "duration": "10 min", "due": "2027-03-15 08:10"}],
    "freeze_until": "2027-03-15 08:30",
}
LEASE_SECONDS = 120
_MIDWAY = """
    SELECT runs.id FROM runs JOIN chunks ON chunks.run_id = runs.id
    WHERE runs.id = :run AND value > :above AND slices > 1
    GROUP BY runs.id HAVING count(*) > 1 AND count(token) > 0
"""


def shifts_with_changeovers():
    """Too hard for the opening, so that it leaves chunks."""
    body = packed_shifts(30, 6, 3, spare=6000, hard=True)
    for job, family in zip(body["jobs"], cycle(["steel", "brass"])):
        job["family"] = family
    matrix = {"steel": {"brass": 700}, "brass": {"steel": 300}}
    body["machine"] |= {"family": "steel", "changeovers": matrix}
    return body


def interrupt(rig, body, above):
    """Start a run, and kill the workers in the middle of it, while its value is `above` this one.

    If that is its optimum, the optimum must later come out of the stored chunks.
    Returns leases on its waiting chunks, which make the next workers leave those alone.
    """
    wanted = {"run": rig.submit(body)["id"], "above": above}

    def midway():
        rig.thaw()
        if rig.sql(_MIDWAY, **wanted):
            rig.freeze(*rig.pool())
        return rig.frozen and rig.sql(_MIDWAY, **wanted)

    until(midway, what="several open chunks")
    for worker in rig.workers:
        worker.kill()
    recorder = leases.Holder("recorder", LEASE_SECONDS)
    return list(iter(lambda: claim_oldest(rig.database, recorder), None))


def record(folder):
    with Rig(folder, lease_seconds=LEASE_SECONDS) as rig:
        held = []
        for finished, unfinished, above in [
            (FINISHED, UNFINISHED, 8043),
            (INFEASIBLE, chunked_plant(), 0),  # Its opening already finds the optimum.
            (ONE_CHANGEOVER, shifts_with_changeovers(), 0),
        ]:
            rig.repair().solve(finished)
            held += interrupt(rig, unfinished, above)
        monday = f"/v1/runs/{rig.repair().solve(MONDAY)['id']}"
        rig.wait(rig.http.post(f"{monday}/replan", json=REPLAN).json())
        rig.http.delete(monday).raise_for_status()
        for worker in rig.workers:
            worker.kill()
        for lease in held:
            leases.release(rig.database, lease)
        ((revision,),) = rig.sql("SELECT version_num FROM alembic_version")
    with closing(sqlite3.connect(Path(folder, "noidle.db"))) as connection:
        with connection:
            # The only edit: the name of the machine is no part of the format.
            for (host,) in connection.execute("SELECT DISTINCT host FROM workers").fetchall():
                rename = {"old": f"{host}:", "new": "host:"}
                connection.execute("UPDATE workers SET id = replace(id, :old, :new)", rename)
                connection.execute(
                    "UPDATE chunks SET worker_id = replace(worker_id, :old, :new)", rename
                )
            connection.execute("UPDATE workers SET host = 'host'")
        lines = ["-- Written by tests/stored/record.py. Never edit it.", *connection.iterdump()]
    with Path(__file__).with_name(f"{revision}.sql").open("x", encoding="utf-8") as file:
        file.write("\n".join(lines) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        record(temporary)
