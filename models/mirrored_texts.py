"""One text for each track, in memory as an index of its words. A search scans each distinct word once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Column, Connection, select

from models.column_types import among
from models.mirrored_layers import Layered
from models.packed import counted_from, narrowed

_BATCH_ROWS = 5000
# It fits the processor's cache.
_BLOCK_BYTES = 2**18
# It marks both ends of a text. Folding leaves none inside one.
_EDGE = "\t"


class _Words(NamedTuple):
    track_ids: NDArray[np.int32]
    spellings: NDArray[np.uint8]
    """Every distinct word, between NULs."""
    starts: NDArray[np.int64]
    """Of the NUL before each word."""
    first_uses: NDArray[np.int64]
    """Where each word's uses start in the next two arrays, and the last word's end."""
    holders: NDArray[np.int32]
    positions: NDArray[Any]
    """How many words come before it in its track's text."""

    def holding(self, text: str) -> NDArray[Any]:
        """The tracks that contain `text`, some of them several times."""
        first, *others = text.replace(" ", "\0 \0").split(" ")
        uses = self._uses(first)
        if not others:
            return self.holders[uses]
        beginnings = self._places(uses)
        for offset, piece in enumerate(others, 1):
            if len(beginnings):
                following = self._places(self._uses(piece)) - offset
                beginnings = np.intersect1d(beginnings, following, assume_unique=True)
        return beginnings >> 32

    def _uses(self, piece: str) -> NDArray[np.int64]:
        words = np.unique(np.searchsorted(self.starts, places_of(piece.encode(), self.spellings), side="right") - 1)
        counts = self.first_uses[words + 1] - self.first_uses[words]
        return counted_from(self.first_uses[words], counts)

    def _places(self, uses: NDArray[np.int64]) -> NDArray[np.int64]:
        return (self.holders[uses].astype(np.int64) << 32) + self.positions[uses]


@dataclass(frozen=True, eq=False)
class TrackTexts(Layered[_Words]):
    """The texts, and those that are looked for, are as `models.text.fold` leaves them."""

    column: Column[str]
    part_type = _Words

    @property
    def name(self) -> str:
        return f"{self.column.table.name}-{self.column.name}"

    def containing(self, connection: Connection, text: str, size: int) -> NDArray[np.bool_]:
        """By track id."""
        found = np.zeros(size + 1, bool)
        for replaced, words in self.layers(connection):
            found[np.minimum(replaced, size)] = False
            found[np.minimum(words.holding(text), size)] = True
        return found[:size]

    def equal_to(self, connection: Connection, text: str, size: int) -> NDArray[np.bool_]:
        """By track id."""
        return self.containing(connection, _EDGE + text + _EDGE, size)

    def read_part(self, connection: Connection, track_ids: Sequence[int] | None) -> _Words:
        track_id = self.column.table.c.track_id
        rows = select(track_id, self.column).execution_options(yield_per=_BATCH_ROWS)
        numbers: defaultdict[str, int] = defaultdict(count().__next__)
        batches = connection.execute(rows if track_ids is None else rows.where(among(track_id, track_ids))).partitions()
        split = [_split(batch, numbers) for batch in chain([[]], batches)]
        ids, holders, positions, used = map(np.concatenate, zip(*split, strict=True))
        del split
        spellings = np.frombuffer("\0".join(["", *numbers, ""]).encode(), np.uint8)
        first_uses, by_word = np.append(0, np.bincount(used).cumsum()), np.argsort(used)
        return _Words(
            ids, spellings, np.flatnonzero(spellings == 0)[:-1], first_uses, holders[by_word], positions[by_word]
        )


def _split(rows: Sequence[Any], numbers: defaultdict[str, int]) -> tuple[NDArray[Any], ...]:
    """The track ids, and then for each word in turn its track, its position and its number."""
    # A line's last word keeps its line break, so that no phrase runs on into the next line.
    texts = [f"{_EDGE}{row[1]}{_EDGE}".replace("\0", " ").replace("\n", "\n ").split(" ") for row in rows]
    track_ids, lengths = np.array([row[0] for row in rows], np.int32), np.fromiter(map(len, texts), np.int64)
    used = np.fromiter(map(numbers.__getitem__, chain.from_iterable(texts)), np.int32)
    return track_ids, np.repeat(track_ids, lengths), narrowed(counted_from(np.zeros_like(lengths), lengths)), used


def places_of(needle: bytes, data: NDArray[np.uint8]) -> NDArray[np.int64]:
    """Every start of `needle`, in order."""
    wanted, found = np.frombuffer(needle, np.uint8), [np.zeros(0, np.int64)]
    last = len(data) - len(wanted) + 1
    # Three bytes from across the needle leave few places at which to compare the rest.
    first, *others = sorted({0, len(wanted) // 2, len(wanted) - 1})
    for start in range(0, last, _BLOCK_BYTES):
        stop = min(start + _BLOCK_BYTES, last)
        agrees = data[start:stop] == wanted[first]
        for offset in others:
            agrees &= data[start + offset : stop + offset] == wanted[offset]
        found.append(np.flatnonzero(agrees) + start)
    places = np.concatenate(found)
    for offset in sorted(set(range(1, len(wanted))) - set(others)):
        places = places[data[places + offset] == wanted[offset]]
    return places
