"""Which tracks a search can find, and which of them are one recording."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, case, func, select

from models.mirrored_numbers import UNKNOWN, TrackNumbers
from models.schema.library import tracks

# What a track is a copy of, or 0; and one less than minus that while it is missing.
_ORIGINAL = func.coalesce(tracks.c.copy_of, 0)
STATES = TrackNumbers("states", select(tracks.c.id, case((tracks.c.missing, -1 - _ORIGINAL), else_=_ORIGINAL)))


@dataclass(frozen=True)
class Presence:
    """Both arrays are indexed by track id."""

    is_present: NDArray[np.bool_]
    originals: NDArray[np.int32]
    """What each track is a copy of, or 0."""


def presence(connection: Connection) -> Presence:
    states = STATES.by_id(connection)
    return Presence(states >= 0, np.where(states == UNKNOWN, 0, np.maximum(states, ~states)))
