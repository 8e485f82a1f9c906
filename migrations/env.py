"""Alembic's entry point. `service.store.schema` supplies the connection and its transaction."""

from alembic import context

from service.store.models import Base

context.configure(connection=context.config.attributes["connection"], target_metadata=Base.metadata)
context.run_migrations()
