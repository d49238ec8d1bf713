"""Create runs, their chunks, and the workers that lease them."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_Serial = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def _run_id(*, primary_key: bool) -> sa.Column[str]:
    parent = sa.ForeignKey("runs.id", ondelete="CASCADE")
    return sa.Column("run_id", sa.String(32), parent, primary_key=primary_key, nullable=False)


def upgrade() -> None:
    op.create_table(
        "runs",
        sa.Column("number", _Serial, primary_key=True),
        sa.Column("id", sa.String(32), nullable=False, unique=True),
        sa.Column("owner", sa.String(64), nullable=False),
        sa.Column("idempotency_key", sa.String(255)),
        sa.Column("request_digest", sa.String(64)),
        sa.Column("parent_id", sa.String(32)),
        sa.Column("options", sa.JSON, nullable=False),
        sa.Column("status", sa.String(16), nullable=False),
        sa.Column("stop_reason", sa.String(16)),
        sa.Column("error", sa.Text),
        sa.Column("version", sa.BigInteger, nullable=False),
        sa.Column("value", sa.BigInteger, nullable=False),
        sa.Column("bound", sa.BigInteger, nullable=False),
        sa.Column("reduced_value", sa.BigInteger),
        sa.Column("plan", sa.Text),
        sa.Column("chunks_done", sa.BigInteger, nullable=False),
        sa.Column("chunks_total", sa.BigInteger, nullable=False),
        sa.Column("nodes", sa.BigInteger, nullable=False),
        sa.Column("slices", sa.BigInteger, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("started_at", sa.Double),
        sa.Column("deadline", sa.Double),
        sa.Column("ended_at", sa.Double),
        sa.Column("turn_at", sa.Double, nullable=False),
        sa.UniqueConstraint("owner", "idempotency_key"),
        sa.Index("ix_runs_owner", "owner", "number"),
        sa.Index("ix_runs_status", "status", "owner", "number"),
        sa.Index("ix_runs_ended_at", "ended_at"),
        sqlite_autoincrement=True,
    )

    op.create_table(
        "instances",
        _run_id(primary_key=True),
        sa.Column("initial", sa.LargeBinary),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )

    op.create_table(
        "sequences",
        _run_id(primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )

    op.create_table(
        "history",
        _run_id(primary_key=True),
        sa.Column("version", sa.BigInteger, primary_key=True),
        sa.Column("seconds", sa.Double, nullable=False),
        sa.Column("value", sa.BigInteger, nullable=False),
        sa.Column("bound", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "chunks",
        sa.Column("id", _Serial, primary_key=True),
        _run_id(primary_key=False),
        sa.Column("payload", sa.Text),
        sa.Column("token", sa.String(32)),
        sa.Column("worker_id", sa.String(128)),
        sa.Column("expires_at", sa.Double),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Index("ix_chunks_run_id", "run_id"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "workers",
        sa.Column("id", sa.String(128), primary_key=True),
        sa.Column("host", sa.String(255), nullable=False),
        sa.Column("pid", sa.Integer, nullable=False),
        sa.Column("expires_at", sa.Double, nullable=False),
        sa.Column("chunks_done", sa.BigInteger, nullable=False),
    )
    counters = op.create_table(
        "counters",
        sa.Column("name", sa.String(64), primary_key=True),
        sa.Column("total", sa.BigInteger, nullable=False),
    )
    op.bulk_insert(counters, [{"name": name, "total": 0} for name in ("expired_leases", "nodes")])
