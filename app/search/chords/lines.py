"""Each track's chord lines in memory, for checking what the chord index cannot tell."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from app.search.chords.text import Codes, Pattern, Places, encode, joined_lines, line_starts
from app.search.language.notation import MOST_CHORDS
from indexer.analysis.values.results import ROLES
from indexer.store.chord_codes import REFRAIN, TRIADS
from models.mirrored_layers import Layered
from models.packed import counted_from

Mask = NDArray[np.bool_]

# It fits the processor's cache.
_BLOCK_CODES = 2**18
_SHARE_PICKED_OUT = 0.05


class _Lines(NamedTuple):
    track_ids: NDArray[np.int32]
    codes: Codes
    starts: Places
    """Of each track's codes, and the end of the last."""

    def around(self, asked: Mask) -> "_Lines":
        """Just the lines of these tracks, unless scanning all is quicker than picking them out."""
        own = np.flatnonzero(asked.take(self.track_ids, mode="clip"))
        if len(own) > _SHARE_PICKED_OUT * len(self.track_ids):
            return self
        lengths = self.starts[own + 1] - self.starts[own]
        codes = np.append(self.codes.take(counted_from(self.starts[own], lengths)), self.codes[-MOST_CHORDS:])
        return _Lines(self.track_ids[own], codes, np.append(0, lengths.cumsum()))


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

    def played(self, connection: Connection, pattern: Pattern, offset: int, asked: Mask) -> NDArray[np.int32]:
        """By track id, a bit for each root or degree that the pattern's chord at `offset` is played on.

        It holds for the `asked` tracks. In both arrays, the last place stands for all higher ids.
        """
        found, size = np.zeros(len(asked), np.int32), len(asked) - 1
        for replaced, every in self.layers(connection):
            found[np.minimum(replaced, size)] = 0
            lines = every.around(asked)
            for first in range(0, lines.starts[-1], _BLOCK_CODES):
                starts = first + pattern.starts_in(lines.codes[first : first + _BLOCK_CODES + MOST_CHORDS])
                track_ids = lines.track_ids[np.searchsorted(lines.starts, starts, side="right") - 1]
                places = lines.codes[starts + offset] // len(TRIADS)
                np.bitwise_or.at(found, np.minimum(track_ids, size), np.int32(1) << places)
        return found


EVERY_LINES = [
    Lines(part, by_degree) for part in (None, REFRAIN, *ROLES) if part != "chorus" for by_degree in (False, True)
]
