"""Copying a SQLite catalogue into an empty PostgreSQL database."""

from collections.abc import Callable
from typing import Any

from sqlalchemy import Connection, Table, func, select

from models.catalogue import Catalogue, describe, open_catalogue, parse_url
from models.errors import CatalogueError
from models.mirror import trim_changes
from models.schema import metadata
from models.schema.library import track_changes


def transfer(source: Catalogue, url: str, on_table: Callable[[str, int], None] = lambda _name, _rows: None) -> int:
    """Copy one snapshot of `source` in one transaction, and return the number of rows."""
    if source.engine.dialect.name != "sqlite":
        raise CatalogueError("The catalogue to copy must be in SQLite. Unset SABI_DATABASE_URL until it is copied.")
    if parse_url(url).get_backend_name() != "postgresql":
        raise CatalogueError("Give the URL of a PostgreSQL database, such as postgresql://user@host/sabi.")
    target = open_catalogue(source.home, url)
    # The target's own triggers list its changes.
    tables, total = [table for table in metadata.sorted_tables if table is not track_changes], 0
    try:
        with source.reading() as reading, target.writing() as writing:
            old, new = reading.connection(), writing.connection()
            if any(new.execute(select(1).select_from(table).limit(1)).first() for table in tables):
                raise CatalogueError(f"The database {describe(target.engine.url)} holds a catalogue already.")
            for table in tables:
                _copy_rows(old, new, table)
                expected, found = (side.scalar(select(func.count()).select_from(table)) or 0 for side in (old, new))
                if found != expected:
                    raise CatalogueError(f"{found:,} of {expected:,} rows of {table.name} arrived. Nothing was kept.")
                _continue_ids(old, new, table)
                # The checks of the next tables' foreign keys, and the first searches, are planned from this.
                new.exec_driver_sql(f'ANALYZE "{table.name}"')
                on_table(table.name, found)
                total += found
            trim_changes(new)
    finally:
        target.engine.dispose()
    return total


def _copy_rows(old: Connection, new: Connection, table: Table) -> None:
    """As stored: COPY reads SQLite's 0 and 1 as booleans, and its JSON as JSON."""
    import psycopg

    columns = ", ".join(f'"{column.name}"' for column in table.columns)
    driver: Any = new.connection.driver_connection
    try:
        with driver.cursor() as cursor, cursor.copy(f'COPY "{table.name}" ({columns}) FROM STDIN') as copy:
            for row in old.exec_driver_sql(f'SELECT {columns} FROM "{table.name}"'):
                copy.write_row(row)
    except psycopg.Error as error:
        raise CatalogueError(f"Cannot copy {table.name}, so nothing was kept: {error}") from error


def _continue_ids(old: Connection, new: Connection, table: Table) -> None:
    """From the highest id ever given out, so that a forgotten track's id does not come to mean another one."""
    if (column := table.autoincrement_column) is not None:
        given = old.exec_driver_sql("SELECT seq FROM sqlite_sequence WHERE name = ?", (table.name,)).scalar()
        if highest := max(given or 0, old.scalar(select(func.max(column))) or 0):
            new.execute(select(func.setval(func.pg_get_serial_sequence(table.name, column.name), highest)))
