"""What clients do with runs: submit, read, list, cancel and delete."""

import hashlib
import json
import operator
import re
import secrets
import unicodedata
import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import (
    BigInteger,
    Connection,
    Row,
    bindparam,
    delete,
    exc,
    exists,
    func,
    insert,
    literal,
    select,
)

from ..errors import InputError
from ..lazy import lazy
from ..model import stored
from ..model.instance import Instance
from ..options import NOT_IN_A_NAME, UNFINISHED, Options, Status, StopReason
from ..solver.problem import Ints
from ..solver.state import Standing
from .change import changing, log_status
from .database import Database, Now, now
from .records import RunRecord, pack_sequence, unpack_sequence
from .tables import chunks, history, instances, runs, sequences


class KeyReusedError(InputError):
    """An idempotency key came again with a different request."""


class QuotaError(RuntimeError):
    """An owner has as many unfinished runs as are allowed."""


class StoredInput(NamedTuple):
    """A run's instance, the sequence that its user sent, and a re-plan's baseline. None changes."""

    instance: Instance
    initial: Ints | None
    baseline: bytes | None


@dataclass(frozen=True, eq=False)
class Submission:
    """A run to be stored. It has a `stop_reason` if it has already ended.

    The work on such a run took so many `nodes` and `seconds`, from its `first` standing on.

    A re-plan has a `baseline`, and a digest of its `revision`. That stands for its request, as
    its instance also depends on how far the earlier run had got.
    """

    owner: str
    instance: Instance
    options: Options
    standing: Standing
    stop_reason: StopReason | None = None
    initial: Ints | None = None
    parent_id: str | None = None
    idempotency_key: str | None = None
    baseline: bytes | None = None
    revision: str | None = None
    first: Standing | None = None
    nodes: int = 0
    seconds: float = 0.0

    @lazy
    def data(self) -> bytes:
        return stored.to_bytes(self.instance)

    @lazy
    def digest(self) -> str | None:
        """Of the request's meaning, not its bytes: a retried upload has a new boundary."""
        if self.idempotency_key is None:
            return None
        asked = [self.options.of_the_search(), self.parent_id]
        if self.revision is not None:
            return hashlib.sha256(json.dumps([*asked, self.revision]).encode()).hexdigest()
        head = json.dumps([*asked, len(self.data)])
        digest = hashlib.sha256(head.encode())
        digest.update(self.data)
        digest.update(b"" if self.initial is None else pack_sequence(self.initial))
        return digest.hexdigest()


def create(
    database: Database, submission: Submission, quota: int | None = None
) -> tuple[RunRecord, Standing]:
    """Store a run with its opening, or find the run that its idempotency key already made.

    `quota` is how many unfinished runs its owner may have. One that has ended is not among them.
    """
    _ = submission.data  # made before the transaction, which others may be waiting for
    while True:
        if earlier := _replay(database, submission):
            return earlier
        try:
            with database.write() as connection:
                (run,) = _insert(connection, [submission], now(connection))
                if quota is not None and not run.ended:
                    if not database.is_sqlite:
                        # One owner's submits count and commit in turn, as all do on SQLite.
                        # The turn comes after the insert, or a large one would hold up the rest.
                        connection.execute(_TURN, {"owner": zlib.crc32(run.owner.encode())})
                    _check_room(connection, run.owner, quota, besides=run.id)
            log_status(run)
            return run, submission.standing
        except exc.IntegrityError as error:
            if "idempotency_key" not in str(error.orig):
                raise


def create_ended(database: Database, group: Sequence[Submission]) -> list[RunRecord] | None:
    """Store runs that have ended in one transaction, or none if any needs `create` to judge it."""
    keys = [each.idempotency_key for each in group if each.idempotency_key is not None]
    sought = {"owners": list({each.owner for each in group}), "keys": [*keys, *map(_quoted, keys)]}
    try:
        with database.write() as connection:
            time, is_repeat = connection.execute(_NOW_AND_ANY_KEY, sought).one()
            if is_repeat:
                return None
            made = _insert(connection, group, time)
    except (exc.IntegrityError, exc.DataError, InputError):
        return None
    for run in made:
        log_status(run)
    return made


def check_quota(database: Database, owner: str, key: str | None, quota: int) -> None:
    """Refuse early what `create` would refuse. A retry makes no new run, so it passes."""
    with database.read() as connection:
        try:
            _check_room(connection, owner, quota)
        except QuotaError:
            if key is None or _made_with(connection, owner, key) is None:
                raise


def _check_room(connection: Connection, owner: str, quota: int, besides: str = "") -> None:
    count = connection.execute(_COUNT_UNFINISHED, {"owner": owner, "besides": besides})
    if count.scalar_one() >= quota:
        raise QuotaError(f"unfinished runs are at their limit of {quota:,}: wait, or cancel one")


def _made_with(connection: Connection, owner: str, key: str) -> Row[str, str | None] | None:
    """The run of an idempotency key."""
    return connection.execute(_BY_KEY, {"owner": owner, "key": key, "quoted": _quoted(key)}).first()


def _quoted(key: str) -> str:
    """Earlier versions stored a quoted key with its quotes."""
    return '"{}"'.format(re.sub(r'["\\]', r"\\\g<0>", key))


def _replay(database: Database, submission: Submission) -> tuple[RunRecord, Standing] | None:
    owner, key, digest = submission.owner, submission.idempotency_key, submission.digest
    if key is None:
        return None
    with database.read() as connection:
        row = _made_with(connection, owner, key)
    found = row and get_with_standing(database, row.id, owner)
    if not row or not found:
        return None
    if row.request_digest != digest and _differs(database, found[0], submission):
        reason = "this Idempotency-Key was already used with a different request"
        raise KeyReusedError(reason, field="Idempotency-Key")
    return found


def _differs(database: Database, run: RunRecord, submission: Submission) -> bool:
    """An earlier version may have taken its digest of the same request in another form."""
    if (sent := get_input(database, run.id)) is None:
        return False
    initials = (None if s.initial is None else s.initial.tolist() for s in (sent, submission))
    return not (
        submission.revision is None
        and run.parent_id == submission.parent_id
        and run.options.of_the_search() == submission.options.of_the_search()
        and operator.eq(*initials)
        and sent.baseline == submission.baseline
        and stored.is_same_input(sent.instance, submission.instance)
    )


def _insert(connection: Connection, group: Sequence[Submission], time: float) -> list[RunRecord]:
    """One statement for each table, however many runs there are."""
    by_id = {secrets.token_hex(16): submission for submission in group}
    heads = [_run_row(run_id, submission, time) for run_id, submission in by_id.items()]
    made = {row.id: RunRecord.from_row(row._mapping) for row in connection.execute(_INSERT, heads)}
    for statement, rows_of in _CHILDREN:
        rows = [row | {"run_id": run_id} for run_id in by_id for row in rows_of(by_id[run_id])]
        if rows:
            connection.execute(statement, rows)
    return [made[run_id] for run_id in by_id]


def _run_row(run_id: str, submission: Submission, time: float) -> dict[str, Any]:
    name, standing = submission.options.name, submission.standing
    values = {
        "version": len(_history_rows(submission)),
        "value": standing.value,
        "bound": standing.bound,
        "nodes": submission.nodes,
        "id": run_id,
        "owner": submission.owner,
        "idempotency_key": submission.idempotency_key,
        "request_digest": submission.digest,
        "parent_id": submission.parent_id,
        "options": submission.options.of_the_search(),
        "name": name,
        "folded_name": name and _folded(name),
        "status": "queued",
        "reduced_value": standing.reduced_value,
        "conflict": standing.conflict and standing.conflict.encode(),
        "created_at": time,
        "turn_at": time,
        **dict.fromkeys(("chunks_done", "chunks_total", "slices"), 0),
    }
    if reason := submission.stop_reason:
        began = time - submission.seconds
        values.update(status="finished", stop_reason=reason)
        values.update(created_at=began, started_at=began, ended_at=time)
    return values


def _instance_rows(submission: Submission) -> list[dict[str, Any]]:
    initial = None if submission.initial is None else pack_sequence(submission.initial)
    return [{"data": submission.data, "initial": initial, "baseline": submission.baseline}]


def _sequence_rows(submission: Submission) -> list[dict[str, Any]]:
    return [{"data": pack_sequence(submission.standing.sequence)}]


def _chunk_rows(submission: Submission) -> list[dict[str, Any]]:
    return [] if submission.stop_reason else [{"attempts": 0}]


def _history_rows(submission: Submission) -> list[dict[str, Any]]:
    first, last = submission.first or submission.standing, submission.standing
    points = [{"version": 1, "seconds": 0.0, "value": first.value, "bound": first.bound}]
    if (first.value, first.bound) != (last.value, last.bound):
        seconds = submission.seconds
        points.append({"version": 2, "seconds": seconds, "value": last.value, "bound": last.bound})
    return points


def _folded(name: str) -> str:
    """The same for all ways to write a name that differ in letter case or in Unicode's form."""
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())


_TURN = select(func.pg_advisory_xact_lock(bindparam("owner", type_=BigInteger)))
_COUNT_UNFINISHED = select(func.count()).where(
    runs.c.status.in_([literal(status) for status in UNFINISHED]),
    runs.c.owner == bindparam("owner"),
    runs.c.id != bindparam("besides"),
)
_BY_KEY = select(runs.c.id, runs.c.request_digest).where(
    runs.c.owner == bindparam("owner"),
    runs.c.idempotency_key.in_([bindparam("key"), bindparam("quoted")]),
)
_NOW_AND_ANY_KEY = select(
    Now(),
    exists().where(
        runs.c.owner.in_(bindparam("owners", expanding=True)),
        runs.c.idempotency_key.in_(bindparam("keys", expanding=True)),
    ),
)
_INSERT = insert(runs).returning(runs)
_CHILDREN = (
    (insert(instances), _instance_rows),
    (insert(sequences), _sequence_rows),
    (insert(history), _history_rows),
    (insert(chunks), _chunk_rows),
)
_GET = select(runs).where(runs.c.id == bindparam("run"), runs.c.owner == bindparam("owner"))
_GET_WITH_SEQUENCE = _GET.add_columns(sequences.c.data).join(sequences)
_INPUT = select(instances).where(instances.c.run_id == bindparam("run"))
_HISTORY = (
    select(history.c.seconds, history.c.value, history.c.bound)
    .where(history.c.run_id == bindparam("run"), history.c.version <= bindparam("up_to"))
    .order_by(history.c.version)
)


def get(database: Database, run_id: str, owner: str) -> RunRecord | None:
    with database.read() as connection:
        row = connection.execute(_GET, {"run": run_id, "owner": owner}).first()
    return None if row is None else RunRecord.from_row(row._mapping)


def get_with_standing(
    database: Database, run_id: str, owner: str
) -> tuple[RunRecord, Standing] | None:
    """A run and its best sequence, as of one moment."""
    with database.read() as connection:
        row = connection.execute(_GET_WITH_SEQUENCE, {"run": run_id, "owner": owner}).first()
    if row is None:
        return None
    run = RunRecord.from_row(row._mapping)
    return run, run.standing(row.data)


def get_input(database: Database, run_id: str) -> StoredInput | None:
    with database.read() as connection:
        row = connection.execute(_INPUT, {"run": run_id}).first()
    if row is None:
        return None
    initial = None if row.initial is None else unpack_sequence(row.initial)
    return StoredInput(stored.from_bytes(row.data), initial, row.baseline)


def count_jobs(database: Database, run_id: str) -> int:
    """The size of a run's instance, without loading it; 0 if there is no such run."""
    query = select(func.length(sequences.c.data)).filter_by(run_id=run_id)
    with database.read() as connection:
        return int(connection.scalar(query) or 0) // 4


def get_history(database: Database, run: RunRecord) -> list[tuple[float, int, int]]:
    """The seconds, value and bound at each improvement, up to this version of the run."""
    with database.read() as connection:
        rows = connection.execute(_HISTORY, {"run": run.id, "up_to": run.version})
        return [(row.seconds, row.value, row.bound) for row in rows]


def page(
    database: Database,
    owner: str,
    *,
    status: Status | None,
    before: int | None,
    limit: int,
    name: str = "",
) -> list[RunRecord]:
    """An owner's runs, newest first, with numbers below `before` and `name` in their names."""
    if NOT_IN_A_NAME.search(name):
        return []
    query = select(runs).filter_by(owner=owner).order_by(runs.c.number.desc()).limit(limit)
    if status is not None:
        query = query.filter_by(status=status)
    if name:
        query = query.where(runs.c.folded_name.contains(_folded(name), autoescape=True))
    if before is not None:
        query = query.where(runs.c.number < before)
    with database.read() as connection:
        return [RunRecord.from_row(row._mapping) for row in connection.execute(query)]


def unfinished(database: Database, run_ids: Collection[str]) -> set[str]:
    """Those of these runs that are queued or running."""
    query = select(runs.c.id).where(runs.c.id.in_(run_ids), runs.c.status.in_(UNFINISHED))
    with database.read() as connection:
        return set(connection.scalars(query))


def cancel(database: Database, run_id: str, owner: str) -> None:
    """End a run with its best schedule. Its workers learn of it when they next write."""
    with changing(database, run_id) as change:
        if change is not None and change.run.owner == owner:
            change.stop("cancelled")


def remove(database: Database, run_id: str, owner: str) -> bool:
    """Delete a run in any state, with all that belongs to it. False if there was none."""
    with database.write() as connection:
        return connection.execute(delete(runs).filter_by(id=run_id, owner=owner)).rowcount > 0
