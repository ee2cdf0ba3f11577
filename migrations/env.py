"""Alembic's entry point, for Sabi itself and for `alembic revision --autogenerate`."""

import os
from typing import Any, Literal

from alembic import context
from sqlalchemy import Connection, TypeDecorator, create_engine

from models.schema import metadata


def render_plain_types(kind: str, item: Any, _context: object) -> str | Literal[False]:
    """Keep migrations free of the models' own types, which may change after a migration is released."""
    return f"sa.{item.impl!r}" if kind == "type" and isinstance(item, TypeDecorator) else False


def run(connection: Connection) -> None:
    context.configure(
        connection=connection, target_metadata=metadata, render_as_batch=True, render_item=render_plain_types
    )
    with context.begin_transaction():
        context.run_migrations()


if "connection" in context.config.attributes:
    run(context.config.attributes["connection"])
else:
    with create_engine(os.environ["SABI_DATABASE_URL"]).begin() as own_connection:
        run(own_connection)
