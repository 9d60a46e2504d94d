"""Alembic's entry point. `app.jobs.database.schema` hands it a connection that is locked and in a transaction."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], transactional_ddl=True, render_as_batch=True)
context.run_migrations()
