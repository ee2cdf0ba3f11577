"""Which tracks a search can find, and which of them are one recording."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, func, select

from app.search.packed import numbers, pairs
from models.column_types import LARGEST_ID
from models.remembering import remembered
from models.schema.library import tracks


@dataclass(frozen=True)
class Presence:
    """Both arrays are indexed by track id."""

    is_present: NDArray[np.bool_]
    originals: NDArray[np.int32]
    """What each track is a copy of, or 0."""


@remembered
def presence(connection: Connection) -> Presence:
    size = (connection.scalar(select(func.max(tracks.c.id))) or 0) + 1
    is_present, originals = np.zeros(size, bool), np.zeros(size, np.int32)
    # Until a track is forgotten the ids have no gaps, and counting them is far quicker than reading them.
    has_gaps = connection.scalar(select(func.count()).select_from(tracks)) != size - 1
    is_present[numbers(connection, select(tracks.c.id)) if has_gaps else slice(1, None)] = True
    # Given ranges, SQLite reads the small indexes of missing tracks and of copies instead of every track.
    is_present[numbers(connection, select(tracks.c.id).where(tracks.c.missing, tracks.c.id > 0))] = False
    copies = select(tracks.c.id, tracks.c.copy_of).where(tracks.c.copy_of.between(1, LARGEST_ID))
    np.put(originals, *pairs(connection, copies, size))
    return Presence(is_present, originals)
