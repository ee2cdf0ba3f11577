"""One text for each track, in memory as a single run of bytes, which NumPy scans far faster than LIKE does."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Column, Connection, select

from models.mirror import mirrored

_BATCH_ROWS, _FEWEST_NEWER = 20_000, 2000
# It fits the processor's cache.
_BLOCK_BYTES = 2**18


class _Run(NamedTuple):
    track_ids: NDArray[np.int32]
    starts: NDArray[np.int64]
    """Of the NUL before each text."""
    data: NDArray[np.uint8]


class _Texts(NamedTuple):
    base: _Run
    newer: dict[int, str | None]
    """The tracks whose texts in `base` no longer hold."""
    newer_run: _Run


@dataclass(frozen=True, eq=False)
class TrackTexts:
    column: Column[str]
    array_names: ClassVar[tuple[str, ...]] = _Run._fields

    @property
    def name(self) -> str:
        return f"{self.column.table.name}-{self.column.name}"

    def containing(self, connection: Connection, text: str, size: int) -> NDArray[np.bool_]:
        """By track id."""
        return self.likeness(connection, text, size) > 0

    def likeness(self, connection: Connection, text: str, size: int) -> NDArray[np.int8]:
        """By track id: 2 if its text is this, 1 if it contains this, and otherwise 0."""
        texts, needle, found = mirrored(connection, self), text.encode(), np.zeros(size + 1, np.int8)
        for run in (texts.base, texts.newer_run):
            places = places_of(needle, run.data)
            holders = np.minimum(run.track_ids[np.searchsorted(run.starts, places, side="right") - 1], size)
            found[holders] = 1 + ((run.data[places - 1] == 0) & (run.data[places + len(needle)] == 0))
            if run is texts.base:
                found[np.minimum(np.fromiter(texts.newer, np.int64), size)] = 0
        return found[:size]

    def read(self, connection: Connection) -> _Texts:
        rows = select(self.column.table.c.track_id, self.column).execution_options(yield_per=_BATCH_ROWS)
        return _Texts(_run_of(connection.execute(rows).partitions()), {}, _run_of([]))

    def caught_up(self, copy: _Texts, connection: Connection, track_ids: Sequence[int]) -> _Texts | None:
        newer = copy.newer | dict.fromkeys(track_ids)
        if len(newer) > max(_FEWEST_NEWER, len(copy.base.track_ids) // 50):
            return None
        track_id = self.column.table.c.track_id
        newer.update(connection.execute(select(track_id, self.column).where(track_id.in_(track_ids))).all())
        return _Texts(copy.base, newer, _run_of([[row for row in newer.items() if row[1] is not None]]))

    def to_arrays(self, copy: _Texts) -> Sequence[NDArray[Any]] | None:
        return None if copy.newer else copy.base

    def from_arrays(self, arrays: Sequence[NDArray[Any]]) -> _Texts:
        return _Texts(_Run(*arrays), {}, _run_of([]))


def _run_of(batches: Iterable[Sequence[Any]]) -> _Run:
    track_ids: list[int] = []
    data = bytearray(1)
    for batch in batches:
        track_ids += [row[0] for row in batch]
        data += "".join([row[1].replace("\0", " ") + "\0" for row in batch]).encode()
    array = np.frombuffer(data, np.uint8)
    return _Run(np.array(track_ids, np.int32), np.flatnonzero(array == 0)[:-1], array)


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
