"""Every chord line of the library as one array, a byte to a chord, for counts that touch most tracks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import iand, ior
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.search.language.notation import MOST_CHORDS
from app.search.language.query import Reading
from indexer.store.chord_codes import TRIADS, UNKNOWN_DEGREE
from models.packed import narrowed

KEYED_CODES = UNKNOWN_DEGREE * len(TRIADS)
_NEVER, END = 254, 255
# The work on this many stays in the processor's cache, and its memory does not grow with the library.
_RECORDINGS_PER_PART = 4096
_CHORDS_COMPARED = 3

Codes = NDArray[np.uint8]
Places = NDArray[np.intp]


def code_of(place: int, triad: int) -> int:
    return place * len(TRIADS) + triad


@dataclass(frozen=True)
class ChordText:
    """Each line is followed by an end mark, and the last by enough codes for the longest progression."""

    roots: Codes
    degrees: Codes
    borders: Places
    """Where each recording starts, and the last ends. Copies are one recording, and missing tracks have no lines."""

    @property
    def recording_count(self) -> int:
        return len(self.borders) - 1

    def recordings_at(self, places: Places) -> NDArray[Any]:
        """Many places are quicker looked up in a table of all, for which only a part is small enough."""
        if len(places) < self.recording_count:
            return np.searchsorted(self.borders, places, side="right") - 1
        return np.repeat(narrowed(np.arange(self.recording_count)), np.diff(self.borders)).take(places)

    def parts(self) -> Iterator["ChordText"]:
        """At least one, and no recording is in two."""
        for first in range(0, max(self.recording_count, 1), _RECORDINGS_PER_PART):
            borders = self.borders[first : first + _RECORDINGS_PER_PART + 1]
            codes = slice(borders[0], borders[-1] + MOST_CHORDS)
            yield ChordText(self.roots[codes], self.degrees[codes], borders - borders[0])


class Pattern:
    """Readings that are transpositions of one another, so that one chord tells which of them is played."""

    def __init__(self, readings: Sequence[Reading]) -> None:
        self.length = len(readings[0])
        self.lead, *self._others = (offset for offset, chord in enumerate(readings[0]) if chord)
        self._open = [offset for offset, chord in enumerate(readings[0]) if chord is None]
        spelled = np.array(
            [[code_of(chord.place, chord.triad) if chord else _NEVER for chord in reading] for reading in readings],
            np.uint8,
        )
        self._leads = spelled[:, self.lead]
        self._gaps = {offset: np.unique(spelled[:, offset] - self._leads) for offset in self._others[:_CHORDS_COMPARED]}
        self._expected = np.full((self.length, 256), _NEVER, np.uint8)
        self._expected[:, self._leads] = spelled.T

    def starts_in(self, codes: Codes) -> Places:
        starts = np.flatnonzero(self._likely(codes))
        # With one reading, the chords that were compared are certain.
        for offset in self._others[_CHORDS_COMPARED if len(self._leads) == 1 else 0 :]:
            starts = starts[self._expected[offset].take(codes[self.lead :].take(starts)) == codes[offset:].take(starts)]
        for offset in self._open:
            starts = starts[codes[offset:].take(starts) != END]
        return starts

    def _likely(self, codes: Codes) -> NDArray[np.bool_]:
        """Passes over the whole text only compare bytes, which is many times as fast as looking them up."""
        size = len(codes) - MOST_CHORDS
        leads = codes[self.lead :][:size]
        if len(self._leads) == 1 or not self._gaps:
            tests = [(codes[offset:][:size], self._leads + gaps) for offset, gaps in self._gaps.items()]
            tests.append((leads, self._leads))
        else:
            tests = [(codes[offset:][:size] - leads, gaps) for offset, gaps in self._gaps.items()]
        return reduce(iand, (reduce(ior, (values == one for one in allowed)) for values, allowed in tests))
