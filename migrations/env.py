"""Runs the revisions on the connection that `tightspan.db.schema` has opened and locked."""

from alembic import context

from tightspan.db.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    render_as_batch=True,
    transactional_ddl=True,
)
with context.begin_transaction():
    context.run_migrations()
