"""Alembic's entry point, for `noidle migrate` and for the `alembic` command in a clone."""

import sys
from contextlib import closing

from alembic import context

from noidle.errors import StartError
from noidle.service.settings import load_settings
from noidle.store.database import Database
from noidle.store.schema import migrating, version_table
from noidle.store.tables import metadata


def run(database: Database) -> None:
    with migrating(database, [each.revision for each in context.script.walk_revisions()]) as link:
        context.configure(
            link,
            target_metadata=metadata,
            version_table=version_table(link),
            transactional_ddl=True,
            render_as_batch=True,
        )
        context.run_migrations()


if given := context.config.attributes.get("database"):
    run(given)
else:
    try:
        with closing(Database(load_settings("database_url").database_url)) as database:
            run(database)
    except StartError as error:
        sys.exit(f"noidle: {error}")
