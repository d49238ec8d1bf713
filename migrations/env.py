"""Alembic's entry point. `noidle.store.schema` hands it a connection that holds the lock."""

from alembic import context

from noidle.store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    transactional_ddl=True,
    render_as_batch=True,
)
with context.begin_transaction():
    context.run_migrations()
