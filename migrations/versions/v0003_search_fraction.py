"""Keep an estimate of the share of each run's search that is done."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    fraction = sa.Column("fraction", sa.Double, nullable=False, server_default=sa.text("0"))
    op.add_column("runs", fraction)
