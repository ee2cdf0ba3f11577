"""What the tables share."""

from typing import Any

from sqlalchemy import Column, Double, ForeignKey, Integer, MetaData, Table

metadata = MetaData(
    naming_convention={
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "pk": "pk_%(table_name)s",
    }
)


def table(name: str, *items: Any) -> Table:
    return Table(name, metadata, *items)


def clustered(name: str, *items: Any) -> Table:
    """For small rows that are read by their primary key. Storing them in it saves SQLite a second index."""
    return Table(name, metadata, *items, sqlite_with_rowid=False)


def numbered(name: str, *items: Any) -> Table:
    """With an `id` that is never given out twice, even after its row is deleted."""
    return Table(name, metadata, key("id"), *items, sqlite_autoincrement=True)


def required(name: str, kind: Any, *items: Any, **options: Any) -> Column[Any]:
    return Column(name, kind, *items, nullable=False, **options)


def key(name: str, kind: Any = Integer, **options: Any) -> Column[Any]:
    return Column(name, kind, primary_key=True, **options)


def owner(name: str, parent: str, *, primary_key: bool = True, **options: Any) -> Column[Any]:
    """The row is deleted with the one that this names."""
    return Column(name, Integer, ForeignKey(parent, ondelete="CASCADE"), primary_key=primary_key, **options)


def track_key(**options: Any) -> Column[Any]:
    return owner("track_id", "tracks.id", **options)


def reference(name: str, parent: str) -> Column[Any]:
    """It becomes null when the row that it names is deleted."""
    return Column(name, Integer, ForeignKey(parent, ondelete="SET NULL"), index=True)


def span() -> tuple[Column[Any], Column[Any]]:
    return required("start_s", Double), required("end_s", Double)


def spans(name: str, *items: Any) -> Table:
    """Stretches of a track, in the order of `position`."""
    return clustered(name, track_key(), key("position"), *span(), *items)


def track_id_in(table: Table) -> Column[Any]:
    return table.c.track_id if "track_id" in table.c else table.c.id
