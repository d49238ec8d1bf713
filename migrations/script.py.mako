"""${message}"""

import sqlalchemy as sa
from alembic import op
${imports if imports else ""}
revision = "${up_revision}"
down_revision = "${down_revision}"


# To alter runs or chunks in a batch, pass table_kwargs={"sqlite_autoincrement": True}.
def upgrade() -> None:
    ${upgrades if upgrades else "pass"}
