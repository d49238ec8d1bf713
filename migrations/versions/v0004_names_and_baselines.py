"""Keep a name for each run, and for a re-plan what it needs of the earlier plan."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("runs", sa.Column("name", sa.Text))
    op.add_column("runs", sa.Column("folded_name", sa.Text))
    op.add_column("instances", sa.Column("baseline", sa.LargeBinary))
