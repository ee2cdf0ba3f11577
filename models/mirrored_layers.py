"""Mirrors that are too costly to change in place. The tracks that changed are read into layers on top instead."""

from collections.abc import Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from models.mirror import MOST_CAUGHT_UP, mirrored

Part = TypeVar("Part", bound=NamedTuple)
"""Arrays, of which the first holds track ids."""
Layers = list[tuple[NDArray[np.int64], Part]]
"""From the bottom up: the tracks whose values in the layers below no longer hold, and their values now."""

_FEWEST_REPLACED, _SHARE_REPLACED = 2000, 0.02


class Layered(Generic[Part]):
    part_type: type[Part]

    @property
    def name(self) -> str:
        raise NotImplementedError

    def read_part(self, connection: Connection, track_ids: Sequence[int] | None) -> Part:
        """Of these tracks, or of all."""
        raise NotImplementedError

    def layers(self, connection: Connection) -> Layers[Part]:
        return mirrored(connection, self)

    @property
    def array_names(self) -> tuple[str, ...]:
        return self.part_type._fields

    def read(self, connection: Connection) -> Layers[Part]:
        return self.from_arrays(self.read_part(connection, None))

    def caught_up(self, copy: Layers[Part], connection: Connection, track_ids: Sequence[int]) -> Layers[Part] | None:
        (base, *upper), changed = copy, np.array(track_ids, np.int64)
        # Each layer stays under half of the one below, so there are few, and a track is seldom read again.
        while upper and len(upper[-1][0]) <= 2 * len(changed):
            changed = np.union1d(upper.pop()[0], changed)
        if len(changed) > np.clip(_SHARE_REPLACED * len(base[1][0]), _FEWEST_REPLACED, MOST_CAUGHT_UP):
            return None
        return [base, *upper, (changed, self.read_part(connection, changed.tolist()))]

    def to_arrays(self, copy: Layers[Part]) -> Sequence[NDArray[Any]] | None:
        return copy[0][1] if len(copy) == 1 else None

    def from_arrays(self, arrays: Sequence[NDArray[Any]]) -> Layers[Part]:
        return [(np.zeros(0, np.int64), self.part_type._make(arrays))]
