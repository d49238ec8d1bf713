"""Count the seconds in which a worker holds a run, in place of a deadline."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

# A run under way has used half a second for each slice, or the time until its last turn if less.
_ESTIMATE = """
    UPDATE runs SET used_seconds = CASE
        WHEN turn_at - started_at < slices * 0.5 THEN turn_at - started_at ELSE slices * 0.5 END
    WHERE status = 'running' AND turn_at > started_at
"""


def upgrade() -> None:
    for table, name in [
        ("runs", "used_seconds"),
        ("runs", "counted_at"),
        ("chunks", "heard_at"),
        ("chunks", "used_seconds"),
    ]:
        column = sa.Column(name, sa.Double, nullable=False, server_default=sa.text("0"))
        op.add_column(table, column)
    op.add_column(
        "chunks", sa.Column("paused", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.execute(_ESTIMATE)
    op.drop_column("runs", "deadline")
    running = sa.text("status = 'running'")
    op.create_index(
        "ix_runs_slices",
        "runs",
        ["status", "owner", "slices", sa.desc("number")],
        sqlite_where=running,
        postgresql_where=running,
    )
