"""Keep the conflict of a run that has no schedule.

From here on instances may have named columns and a plant's rules, which older versions cannot read.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("runs", sa.Column("conflict", sa.Text))
