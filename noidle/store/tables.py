"""The tables. Only the migrations create them, and a test keeps the two in step."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
    UniqueConstraint,
    false,
    text,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    }
)

# SQLite numbers rows by itself only in a column of type INTEGER, which has 64 bits there.
_Serial = BigInteger().with_variant(Integer, "sqlite")


def _run_id(*, primary_key: bool) -> Column[str]:
    parent = ForeignKey("runs.id", ondelete="CASCADE")
    return Column("run_id", String(32), parent, primary_key=primary_key, nullable=False)


def _seconds(name: str) -> Column[float]:
    return Column(name, Double, nullable=False, server_default=text("0"))


# Rewritten at every slice, so whatever grows with the instance is in another table.
runs = Table(
    "runs",
    metadata,
    Column("number", _Serial, primary_key=True),
    Column("id", String(32), nullable=False, unique=True),
    Column("owner", String(64), nullable=False),
    Column("idempotency_key", String(255)),
    Column("request_digest", String(64)),
    Column("parent_id", String(32)),
    Column("options", JSON, nullable=False),
    Column("status", String(16), nullable=False),
    Column("stop_reason", String(16)),
    Column("error", Text),
    Column("version", BigInteger, nullable=False),
    Column("value", BigInteger, nullable=False),
    Column("bound", BigInteger, nullable=False),
    Column("reduced_value", BigInteger),
    Column("plan", Text, key="space"),
    Column("chunks_done", BigInteger, nullable=False),
    Column("chunks_total", BigInteger, nullable=False),
    Column("nodes", BigInteger, nullable=False),
    Column("slices", BigInteger, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("ended_at", Double),
    # When a worker was last known to be at work on the run.
    Column("turn_at", Double, nullable=False),
    Column("conflict", Text),
    # The search's own highest estimate. `Progress.given` says what a run that has ended shows.
    Column("fraction", Double, nullable=False, server_default=text("0")),
    Column("name", Text),
    # The name as lists search it. SQLite itself knows the letter case of ASCII alone.
    Column("folded_name", Text),
    # The time in which some worker held the run, as of `counted_at`. The time limit applies to it.
    _seconds("used_seconds"),
    _seconds("counted_at"),
    UniqueConstraint("owner", "idempotency_key"),
    Index("ix_runs_owner", "owner", "number"),
    Index("ix_runs_status", "status", "owner", "number"),
    Index("ix_runs_ended_at", "ended_at"),
    sqlite_autoincrement=True,
)
_RUNNING = text("status = 'running'")
Index(
    "ix_runs_slices",
    runs.c.status,
    runs.c.owner,
    runs.c.slices,
    runs.c.number.desc(),
    sqlite_where=_RUNNING,
    postgresql_where=_RUNNING,
)

instances = Table(
    "instances",
    metadata,
    _run_id(primary_key=True),
    Column("initial", LargeBinary),
    Column("data", LargeBinary, nullable=False),
    Column("baseline", LargeBinary),
)

sequences = Table(
    "sequences",
    metadata,
    _run_id(primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

history = Table(
    "history",
    metadata,
    _run_id(primary_key=True),
    Column("version", BigInteger, primary_key=True),
    Column("seconds", Double, nullable=False),
    Column("value", BigInteger, nullable=False),
    Column("bound", BigInteger, nullable=False),
)

# Open work only: a chunk's row goes when it is done. A row with no payload is the run's opening,
# or its conclusion if the run has a search space.
# A row with no token waits for a worker, and `worker_id` then names the last one that had it.
chunks = Table(
    "chunks",
    metadata,
    Column("id", _Serial, primary_key=True),
    _run_id(primary_key=False),
    Column("payload", Text),
    Column("token", String(32)),
    Column("worker_id", String(128)),
    Column("expires_at", Double),
    Column("attempts", Integer, nullable=False),
    # When its holder last wrote, and the seconds that the run had used by then.
    _seconds("heard_at"),
    _seconds("used_seconds"),
    # Whether its holder is serving other runs, or waiting for room to commit it.
    Column("paused", Boolean, nullable=False, server_default=false()),
    Index("ix_chunks_run_id", "run_id"),
    sqlite_autoincrement=True,
)

# One row for each worker process.
workers = Table(
    "workers",
    metadata,
    Column("id", String(128), primary_key=True),
    Column("host", String(255), nullable=False),
    Column("pid", Integer, nullable=False),
    Column("expires_at", Double, nullable=False),
    Column("chunks_done", BigInteger, nullable=False),
)

# Totals that must outlive the runs and the processes that they count.
counters = Table(
    "counters",
    metadata,
    Column("name", String(64), primary_key=True),
    Column("total", BigInteger, nullable=False),
)
