"""Every chord line of the library as one array, a byte to a chord, for counts that touch most tracks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import false, func, select
from sqlalchemy.orm import Session

from app.search.notation import MOST_CHORDS
from app.search.query import Reading
from indexer.progressions import TRIADS, UNKNOWN_DEGREE
from models.tables import ChordLine, Track

KEYED_CODES = UNKNOWN_DEGREE * len(TRIADS)
_NEVER, _END = 254, 255
# Spelled as a line spells a chord, with a letter after those of the degrees.
_END_SPELLING = "z0"

Codes = NDArray[np.uint8]
Places = NDArray[np.intp]


def code_of(place: int, triad: int) -> int:
    return place * len(TRIADS) + triad


@dataclass(frozen=True)
class ChordText:
    roots: Codes
    degrees: Codes
    line_starts: Places
    """With the end of the last line at the end."""
    line_recordings: NDArray[np.int32]
    """Numbered from 0. Copies share a number, and missing tracks have no lines."""
    recording_count: int

    def recordings_at(self, places: Places) -> NDArray[np.int32]:
        """`places` must be in order."""
        return np.repeat(self.line_recordings, np.diff(np.searchsorted(places, self.line_starts)))


def read_chord_text(session: Session, in_refrain: bool) -> ChordText:
    rows = session.execute(
        select(func.coalesce(Track.copy_of, Track.id), ChordLine.roots, ChordLine.degrees)
        .join_from(ChordLine, Track)
        .where(Track.missing == false(), ChordLine.in_refrain == in_refrain)
    ).all()
    recordings, numbers = np.unique(np.array([row[0] for row in rows], np.int64), return_inverse=True)
    starts = np.cumsum([0, *(len(row[1]) // 2 + 1 for row in rows)])
    roots, degrees = _encode([row.roots for row in rows]), _encode([row.degrees for row in rows])
    return ChordText(roots, degrees, starts, numbers.astype(np.int32), len(recordings))


def starts_of(codes: Codes, readings: Sequence[Reading]) -> Places:
    """Where any of `readings` begins. They are transpositions of one another, so one chord tells which it is."""
    lead, *others = (offset for offset, chord in enumerate(readings[0]) if chord)
    expected = np.full((len(readings[0]), 256), _NEVER, np.uint8)
    for reading in readings:
        spelled = [code_of(chord.place, chord.triad) if chord else _NEVER for chord in reading]
        expected[:, spelled[lead]] = spelled
    size = len(codes) - MOST_CHORDS
    second = others.pop(0) if others else lead
    # Over the whole text, translating bytes is several times faster than indexing an array.
    wanted = np.frombuffer(codes[lead : lead + size].tobytes().translate(expected[second].tobytes()), np.uint8)
    starts = np.flatnonzero(wanted == codes[second : second + size])
    for offset in others:
        starts = starts[expected[offset].take(codes[lead:].take(starts)) == codes[offset:].take(starts)]
    for offset, chord in enumerate(readings[0]):
        if chord is None:
            starts = starts[codes[offset:].take(starts) != _END]
    return starts


def _encode(lines: list[str]) -> Codes:
    """Each line is followed by an end mark, and the last by enough of them for the longest progression."""
    spelled = np.frombuffer((_END_SPELLING.join([*lines, ""]) + _END_SPELLING * MOST_CHORDS).encode(), np.uint8)
    codes = ((spelled[::2] - ord("a")) * len(TRIADS) + spelled[1::2] - ord("0")).astype(np.uint8)
    codes[spelled[::2] == ord(_END_SPELLING[0])] = _END
    return codes
