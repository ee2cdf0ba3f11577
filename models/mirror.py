"""Compact copies of the columns that searches scan. SQL stays the truth: triggers list each change in `track_changes`.

A copy notes the last change that it has seen, and catches up by reading just the tracks that changed since. Large
copies are also kept in disposable files, for the next process.
"""

import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, bindparam, select

from models.archives import load_archive, save_archive
from models.schema.library import track_changes

Copy = TypeVar("Copy")
Stamp = tuple[int, int]
"""A change's id, and its random mark, which tells one database from another."""

# Fewer tracks are read from SQL about as fast as from a file.
FEWEST_TRACKS_SAVED = 5000
MOST_CAUGHT_UP, _MOST_CHANGES_UNSAVED = 20_000, 10_000
_STAMPS_KNOWN = 64
_LATEST = select(track_changes.c.id, track_changes.c.mark).order_by(track_changes.c.id.desc()).limit(1)
_MARK = select(track_changes.c.mark).where(track_changes.c.id == bindparam("id"))
_SINCE = select(track_changes.c.track_id).distinct().where(track_changes.c.id > bindparam("id"))


class Source(Protocol[Copy]):
    """What is copied, and how."""

    @property
    def name(self) -> str: ...

    @property
    def array_names(self) -> tuple[str, ...]: ...

    def read(self, connection: Connection) -> Copy: ...

    def caught_up(self, copy: Copy, connection: Connection, track_ids: Sequence[int]) -> Copy | None:
        """None if it is better read anew."""

    def to_arrays(self, copy: Copy) -> Sequence[NDArray[Any]] | None:
        """The first has a value for each track. None if the copy cannot be saved as it stands."""

    def from_arrays(self, arrays: Sequence[NDArray[Any]]) -> Copy: ...


@dataclass
class _Slot(Generic[Copy]):
    copy: Copy | None = None
    stamps: deque[Stamp] = field(default_factory=lambda: deque(maxlen=_STAMPS_KNOWN))
    """Those that the copy has had. The newest is last."""
    saved_id: int = 0
    lock: threading.Lock = field(default_factory=threading.Lock)


@dataclass
class Mirror:
    folder: Path
    slots: dict[str, _Slot[Any]] = field(default_factory=dict)

    def path_of(self, source: Source[Any]) -> Path:
        return self.folder / f"{source.name}.npz"


def mirrored(connection: Connection, source: Source[Copy]) -> Copy:
    """The copy, at least as new as what `connection` sees. Callers must not change it."""
    mirror: Mirror = connection.get_execution_options()["mirror"]
    slot: _Slot[Copy] = mirror.slots.get(source.name) or mirror.slots.setdefault(source.name, _Slot())
    latest = _latest(connection)
    with slot.lock:
        if slot.copy is not None and _is_ahead(connection, slot.stamps, latest):
            return slot.copy
        path, copy = mirror.path_of(source), None
        if slot.copy is not None:
            copy = _caught_up(connection, source, slot.copy, slot.stamps[-1])
        if copy is None:
            slot.stamps.clear()
            if stored := load_archive(path, "stamp", *source.array_names):
                slot.saved_id, mark = stored[0].tolist()
                copy = _caught_up(connection, source, source.from_arrays(stored[1:]), (slot.saved_id, mark))
        if copy is None:
            copy, slot.saved_id = source.read(connection), -_MOST_CHANGES_UNSAVED
        slot.copy = copy
        slot.stamps.append(latest)
        if latest[0] - slot.saved_id > _MOST_CHANGES_UNSAVED:
            slot.saved_id = latest[0]
            if (arrays := source.to_arrays(copy)) and len(arrays[0]) >= FEWEST_TRACKS_SAVED:
                save_archive(path, {"stamp": np.array(latest), **dict(zip(source.array_names, arrays, strict=True))})
        return copy


def is_mirrored(connection: Connection, source: Source[Any]) -> bool:
    """Whether a copy has been made, by this process or another."""
    mirror: Mirror = connection.get_execution_options()["mirror"]
    return source.name in mirror.slots or mirror.path_of(source).exists()


def _latest(connection: Connection) -> Stamp:
    """A reader sees one state for a whole transaction, so it asks once."""
    transaction, stamp = connection.info.get("latest_change", (None, None))
    is_writer = connection.get_execution_options().get("writing")
    if stamp is None or transaction is not connection.get_transaction() or is_writer:
        stamp = tuple(connection.execute(_LATEST).first() or (0, 0))
        connection.info["latest_change"] = connection.get_transaction(), stamp
    return stamp


def _is_ahead(connection: Connection, stamps: Sequence[Stamp], latest: Stamp) -> bool:
    """Also of a snapshot that began before another thread brought the copy up to date."""
    if latest in stamps or latest[0] >= stamps[-1][0]:
        return latest in stamps
    before = max((stamp for stamp in stamps if stamp[0] < latest[0]), default=None)
    return before is not None and connection.scalar(_MARK, {"id": before[0]}) == before[1]


def _caught_up(connection: Connection, source: Source[Copy], copy: Copy, stamp: Stamp) -> Copy | None:
    if stamp == _latest(connection):
        return copy
    if connection.scalar(_MARK, {"id": stamp[0]}) != stamp[1]:
        return None
    changed = connection.scalars(_SINCE.limit(MOST_CAUGHT_UP + 1), {"id": stamp[0]}).all()
    if len(changed) > MOST_CAUGHT_UP:
        return None
    return source.caught_up(copy, connection, changed) if changed else copy


def trim_changes(connection: Connection) -> None:
    """A copy that is further behind than this is read anew in any case."""
    latest = connection.scalar(_LATEST) or 0
    connection.execute(track_changes.delete().where(track_changes.c.id < latest - 10 * MOST_CAUGHT_UP))
