"""What a stage declares, and the helpers that keep its declaration short."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sqlalchemy import Column, Connection, Row, Table, select

from indexer.analysis.values.results import Span, Times
from indexer.plan.recipe import Method
from models.schema.base import track_id_in

NewRow = tuple[Table, dict[str, Any]]
"""Its values lack `track_id`. One for `tracks` sets the stage's `track_columns`."""


@dataclass(frozen=True)
class Stored:
    """One track's rows. Each table is read once."""

    connection: Connection
    track_id: int
    _read: dict[Table, Sequence[Row[Any]]] = field(default_factory=dict)

    def rows(self, table: Table) -> Sequence[Row[Any]]:
        if table not in self._read:
            own = select(table).where(track_id_in(table) == self.track_id).order_by(*table.primary_key)
            self._read[table] = self.connection.execute(own).all()
        return self._read[table]

    def row(self, table: Table) -> Row[Any] | None:
        return next(iter(self.rows(table)), None)


Reader = Callable[[Stored], Any]


@dataclass(frozen=True)
class Stage:
    name: str
    """It is stored, so a new name has every track analysed again."""
    methods: tuple[Method, ...]
    """The first is the default, and the last is what `--method paper` chooses."""
    rows: Callable[[Any], Iterable[NewRow]] | None = None
    """A result as rows. A stage without them only feeds others, and its result never leaves the worker."""
    tables: tuple[Table, ...] = ()
    """Where a track's old rows are deleted before new ones are written."""
    track_columns: tuple[str, ...] = ()
    only: Mapping[str, str] = field(default_factory=dict)
    """The values that mark its rows, in a table that it shares."""
    document: Mapping[str, Reader] = field(default_factory=dict)
    """Its fields in the track document of `show --json`, `export` and the API."""
    lines: Mapping[str, str] = field(default_factory=dict)
    """For `show` and the track's page: labels, and formats of those fields. A line is left out where one is null."""


def value_of(column: Column[Any]) -> Reader:
    """For a table with at most one row to a track."""
    return lambda stored: getattr(stored.row(column.table), column.name, None)


def labelled_spans(table: Table, *columns: str) -> Reader:
    def read(stored: Stored) -> list[dict[str, Any]] | None:
        rows = stored.rows(table)
        return [span_of(row) | {name: getattr(row, name) for name in ("label", *columns)} for row in rows] or None

    return read


def span_of(span: Span | Row[Any]) -> dict[str, Any]:
    return {"start_s": round(span.start_s * 1000) / 1000, "end_s": round(span.end_s * 1000) / 1000}


def milliseconds(times_s: Times | list[float]) -> Times:
    return np.rint(np.asarray(times_s) * 1000)
