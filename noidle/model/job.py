"""One piece of work on the machine, and the table of its fields.

The readers, the stored form, the OpenAPI document, the exports and the page all follow `FIELDS`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any, Literal, TypeAlias

Length: TypeAlias = int | float | Decimal | timedelta | str
Instant: TypeAlias = Length | date | time
Kind: TypeAlias = Literal["name", "names", "instant", "length"]


@dataclass(frozen=True)
class JobField:
    """How a field is read and shown.

    `default` is the value of a job that leaves the field out, or None if it then has none. A field
    `limits_end` if it says when a job should have ended: it may then be negative, and a date alone
    means the end of that day. `headings` mean this field, and of several columns of ids the one
    with the earlier heading wins. `cues` finds the headings that only hint at it. A column of an
    `announced` field was once ignored, so a warning says that it counts.
    """

    name: str
    kind: Kind
    label: str
    help: str
    headings: tuple[str, ...]
    required: bool = False
    default: int | None = None
    limits_end: bool = False
    cues: str | None = None
    announced: bool = False


def _field(kind: Kind, label: str, help: str, *, headings: str, **traits: Any) -> Any:
    names = tuple(map(str.strip, headings.split(",")))
    metadata = {"kind": kind, "label": label, "help": help, "headings": names, **traits}
    return field(default=MISSING if traits.get("required") else None, metadata=metadata)


@dataclass(frozen=True, kw_only=True, slots=True)
class Job:
    """A job may start at `release` and runs for `duration`.

    It is then delivered after `tail`, and late if that is after it is `due`.
    Without a `release` it may start at 0, or at the `default_release` that it is read with.
    Without an `id`, a job is known by its place in the list, counted from 1.
    `other` holds texts of the user's own, such as the customer, which come back in the schedule.
    """

    release: Instant | None = _field(
        "instant",
        "Release",
        "Its earliest start.",
        default=0,
        cues=r"start|begin|arriv|avail|earli|receiv|\b(from|after)\b",
        headings="""release, r, rj, ri, release date, release time, release at, released,
            released at, releases, ready, ready at, ready time, ready date, ready from,
            available, available at, available from, availability, arrival, arrival time,
            arrival date, arrives, earliest, earliest start, earliest start time, not before,
            can start, can start at, can start from, can start on, may start, start from,
            start after, start not before, start no earlier than, ready on, ready to start,
            available on, arrives at, arrived, material in, materials in, material ready,
            material available, material arrives, material arrival, parts in, parts ready,
            parts available, head, freigabe, bereit ab, verfugbar ab, fruhester start,
            disponibilite, date de disponibilite, llegada""",
    )
    duration: Length = _field(
        "length",
        "Duration",
        "Its time on the machine.",
        required=True,
        headings="""duration, p, pj, pi, durations, dur, processing time, processing,
            process time, proc time, processing duration, run time, machine time,
            execution time, service time, burst time, running time, job time, job duration,
            task duration, operation time, production time, machining time, cutting time,
            print time, printing time, firing time, kiln time, furnace time, oven time,
            bake time, baking time, time needed, time required, estimated time, est time,
            estimated duration, est duration, length, laufzeit, dauer, bearbeitungszeit, duree,
            duracion, durata, czas wykonania""",
    )
    tail: Length | None = _field(
        "length",
        "Tail",
        "The time from its end until it is delivered.",
        default=0,
        cues=r"cool|kühl|\bdry|trockn|\bcur(e|ing)|transp|transit|\brest",
        headings="""tail, q, qj, qi, tails, tail time, delivery time, delivery duration,
            post processing, post processing time, cooling, cooling time, nachlauf,
            nachlaufzeit, lieferzeit""",
    )
    due: Instant | None = _field(
        "instant",
        "Due date",
        "When it should have ended, tail included.",
        limits_end=True,
        cues=r"due|dead|ship|deliver|finish|latest|need|want|\b(by|end|until)\b",
        headings="""due, d, dj, di, due date, due dates, due time, due at, due by, due on,
            deadline, delivery date, need by, needed by, required by, finish by, promised,
            promised date, promise date, promised by, promised for, ship by, ship date,
            must ship, must ship by, deliver by, dispatch by, despatch by, complete by,
            finish before, must finish by, latest finish, latest end, need date, date needed,
            date due, date required, required date, wanted by, fallig, falligkeit, termin,
            liefertermin, echeance, fecha limite""",
    )
    id: str | int | None = _field(
        "name",
        "Job name",
        'By default "1", "2", and so on.',
        headings="""id, job id, job, job name, job no, job number, jobs, task id, task,
            task name, order id, order, order no, order number, work order, work order id,
            work order no, work order number, works order, wo, wo id, wo no, wo number,
            production order, shop order, job ref, job code, order ref, ticket, ticket no, name,
            batch, batch id, batch no, batch number, lot, lot id, lot no, lot number,
            sales order, po, po no, po number, reference, ref, item, item no, part, part no,
            part number, product, sku, label, auftrag, auftragsnummer, zadanie, tache, tarea,
            no, nr, number, j, i, index""",
    )
    hard_deadline: Instant | None = _field(
        "instant",
        "Hard deadline",
        "When it must have ended, whatever that costs.",
        limits_end=True,
        announced=True,
        headings="""hard deadline, hard deadlines, hard due, hard due date, deadline hard,
            firm deadline, strict deadline, absolute deadline, must end by, drop dead date,
            harte frist, harter termin""",
    )
    fixed_start: Instant | None = _field(
        "instant",
        "Fixed start",
        "When it must start, exactly.",
        announced=True,
        headings="""fixed start, fixed start time, fixed start date, start fixed, fixed at,
            pinned start, pinned at, must start at, must start on, fester start, fixer start""",
    )
    after: Sequence[str | int] | str | int | None = _field(
        "names",
        "Predecessors",
        "The ids of the jobs that must end before it starts.",
        announced=True,
        headings="""after, predecessors, predecessor, predecessor ids, preds, after job, after jobs,
            depends on, dependencies, follows, must follow, waits for, vorganger""",
    )
    family: str | int | None = _field(
        "name",
        "Family",
        "Its alloy, colour or recipe. It counts if the machine has changeovers.",
        headings="""family, families, job family, product family, part family, setup family,
            setup group, setup class, setup type, changeover family, changeover group, alloy,
            colour, color, recipe, grade, steel grade, material, familie, rustgruppe, legierung,
            farbe, rezept, werkstoff, famille, alliage, couleur, recette, familia, aleacion""",
    )
    other: Mapping[str, str] | None = field(default=None, hash=False)


FIELDS = {
    each.name: JobField(each.name, **each.metadata)
    for each in sorted(fields(Job), key=lambda each: each.name != "id")
    if each.metadata
}
INSTANTS = tuple(name for name, each in FIELDS.items() if each.kind == "instant")
LENGTHS = tuple(name for name, each in FIELDS.items() if each.kind == "length")
END_LIMITS = tuple(name for name, each in FIELDS.items() if each.limits_end)
TIMES = INSTANTS + LENGTHS
