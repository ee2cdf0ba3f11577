"""Plain rows go straight to the driver, since SQLAlchemy's work per row costs more than the database's."""

from collections.abc import Sequence
from functools import cache
from operator import itemgetter
from typing import Any

from sqlalchemy import JSON, Dialect, Table, TypeDecorator, insert
from sqlalchemy.orm import Session


def insert_rows(session: Session, table: Table, rows: Sequence[dict[str, Any]]) -> None:
    """All rows must have the same keys."""
    connection = session.connection()
    if rows and len(rows[0]) > 1 and (plain := _plain_insert(connection.dialect, table, tuple(rows[0]))):
        sql, order = plain
        connection.exec_driver_sql(sql, list(map(itemgetter(*order), rows)) if order else list(rows))
    elif rows:
        connection.execute(insert(table), rows)


@cache
def _plain_insert(dialect: Dialect, table: Table, names: tuple[str, ...]) -> tuple[str, Sequence[str] | None] | None:
    """The SQL and its parameters' order, if the rows need no conversion and no defaults."""
    columns = table.columns
    if set(names) != set(columns.keys()) or any(isinstance(column.type, TypeDecorator | JSON) for column in columns):
        return None
    compiled = insert(table).compile(dialect=dialect, column_keys=names)
    return str(compiled), getattr(compiled, "positiontup", None)
