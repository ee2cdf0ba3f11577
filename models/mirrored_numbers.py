"""One whole number for each track, in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import BigInteger, Column, Connection, Select, cast, select

from models.column_types import Floor, among
from models.mirror import mirrored
from models.packed import numbers
from models.schema.base import track_id_in

Numbers = NDArray[np.int32]
UNKNOWN = -(2**31)
_SPAN, _LIFT = 2**32, 10**7


@dataclass(frozen=True, eq=False)
class TrackNumbers:
    name: str
    """It names the file, so a change to `rows` needs a new one."""
    rows: Select[*tuple[Any, ...]]
    """Track ids and their numbers, of 32 bits."""
    array_names: ClassVar[tuple[str, ...]] = ("numbers",)

    def by_id(self, connection: Connection, size: int | None = None) -> Numbers:
        """With UNKNOWN where a track has none."""
        copy = mirrored(connection, self)
        return copy if size is None else _resized(copy, size)

    def read(self, connection: Connection) -> Numbers:
        return self._with(np.full(1, UNKNOWN, np.int32), connection, self.rows)

    def caught_up(self, copy: Numbers, connection: Connection, track_ids: Sequence[int]) -> Numbers:
        cleared = copy.copy()
        cleared[[track_id for track_id in track_ids if track_id < len(copy)]] = UNKNOWN
        return self._with(cleared, connection, self.rows.where(among(self.rows.selected_columns[0], track_ids)))

    def _with(self, values: Numbers, connection: Connection, rows: Select[*tuple[Any, ...]]) -> Numbers:
        track_id, value = rows.selected_columns
        both = cast(track_id, BigInteger) * _SPAN + (cast(value, BigInteger) - UNKNOWN)
        track_ids, found = np.divmod(
            numbers(connection, rows.with_only_columns(both, maintain_column_froms=True)), _SPAN
        )
        values = _resized(values, max(len(values), int(track_ids.max(initial=0)) + 1))
        values[track_ids] = found + UNKNOWN
        return values

    def to_arrays(self, copy: Numbers) -> Sequence[Numbers]:
        return [copy]

    def from_arrays(self, arrays: Sequence[Numbers]) -> Numbers:
        return arrays[0]


def _resized(values: Numbers, size: int) -> Numbers:
    return values[:size] if size <= len(values) else np.pad(values, (0, size - len(values)), constant_values=UNKNOWN)


def scaled(column: Column[Any], factor: int = 1) -> TrackNumbers:
    """A column times `factor`, to the nearest whole number. Halves go up."""
    # Only a positive number is rounded down by SQLite.
    rounded = Floor(column * factor + (0.5 + 1e-7 + _LIFT)) - _LIFT
    name = f"{column.table.name}-{column.name}-{factor}"
    return TrackNumbers(
        name, select(track_id_in(column.table), rounded).where(column.between(-_LIFT // factor, 2 * _LIFT // factor))
    )
