"""Each track's chord lines in memory, for checking what the chord index cannot tell."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from app.search.chords.text import Codes, Pattern, Places, encode, joined_lines, line_starts
from app.search.language.query import Reading
from indexer.analysis.values.results import ROLES
from indexer.store.chord_codes import REFRAIN, TRIADS
from models.mirrored_layers import Layered


class _Lines(NamedTuple):
    track_ids: NDArray[np.int32]
    codes: Codes
    starts: Places
    """Of each track's codes."""


@dataclass(frozen=True)
class Lines(Layered[_Lines]):
    part: str | None
    by_degree: bool
    part_type = _Lines

    @property
    def name(self) -> str:
        return f"lines-{self.part or 'whole'}-{'degrees' if self.by_degree else 'roots'}"

    def read_part(self, connection: Connection, track_ids: Sequence[int] | None) -> _Lines:
        by_track = joined_lines(self.part, "degrees" if self.by_degree else "roots")
        if track_ids is not None:
            by_track = by_track.where(by_track.selected_columns[0].in_(track_ids))
        rows = connection.execute(by_track).all()
        lines = [row[1] for row in rows]
        return _Lines(np.array([row[0] for row in rows], np.int32), encode(lines), line_starts(lines))

    def played(self, connection: Connection, readings: Sequence[Reading], offset: int, size: int) -> NDArray[np.int32]:
        """By track id, a bit for each root or degree that the chord at `offset` has where a reading is played."""
        pattern, found = Pattern(readings), np.zeros(size + 1, np.int32)
        for replaced, lines in self.layers(connection):
            found[np.minimum(replaced, size)] = 0
            starts = pattern.starts_in(lines.codes)
            track_ids = lines.track_ids[np.searchsorted(lines.starts, starts, side="right") - 1]
            places = lines.codes[starts + offset] // len(TRIADS)
            np.bitwise_or.at(found, np.minimum(track_ids, size), np.int32(1) << places)
        return found[:size]


EVERY_LINES = [
    Lines(part, by_degree) for part in (None, REFRAIN, *ROLES) if part != "chorus" for by_degree in (False, True)
]
