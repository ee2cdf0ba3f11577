"""faiss indexes over `sound_vectors`: a disposable file is the base, and the newer rows in SQL are the delta.

The search is exhaustive, so filters and the sum of two spaces lose no neighbours.
"""

import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Select, func, literal, select

from models.archives import load_archive, save_archive, witness
from models.catalogue import Catalogue
from models.mirrored_numbers import TrackNumbers
from models.schema.sound import sound_vectors

DEFAULT_SPACES = ("texture", "rhythm")
SPACES = (*DEFAULT_SPACES, "sawada", "rlpc")
_FORMAT = 2
# Every query reads the delta from SQL, and a new base costs a pass over all vectors.
_LARGEST_DELTA = 1000
_BATCH_ROWS = 2000
_building, _reading = threading.Lock(), threading.Lock()

Ids = NDArray[np.int64]
Vector = NDArray[np.float32]


@dataclass(frozen=True)
class _Base:
    index: Any
    track_ids: Ids
    """The track of each vector in `index`."""
    other_ids: Ids
    """Tracks whose vectors had another length."""
    highest_id: int
    witness: int

    @cached_property
    def places(self) -> Ids:
        """By track id, where its vector is in `index`, or -1. The last is always -1."""
        places = np.full(self.track_ids.max(initial=0) + 2, -1)
        places[self.track_ids] = np.arange(len(self.track_ids))
        return places


def refresh_indexes(catalogue: Catalogue) -> None:
    """Bring the files up to date with SQL, and remove those for vector lengths that are gone."""
    wanted = set()
    with catalogue.snapshot() as connection:
        kinds = connection.execute(select(sound_vectors.c.space, func.length(sound_vectors.c.vector)).distinct()).all()
        for space, size_bytes in kinds:
            wanted.add(_path(catalogue, space, size_bytes // 4))
            _current(connection, catalogue, space, size_bytes // 4)
    for path in set((catalogue.home / "faiss").glob("sound-*.npz")) - wanted:
        with suppress(OSError):
            path.unlink()


@dataclass(frozen=True)
class Space:
    """The current vectors of one length in one space."""

    base: _Base
    delta: dict[int, Vector]

    def squared_distances(self, vector: Vector, size: int) -> Vector:
        """By track id, with NaN where a track has no such vector."""
        import faiss

        index, vector = self.base.index, np.ascontiguousarray(vector, np.float32)
        distances = np.full(index.ntotal + 1, np.nan, np.float32)
        if index.ntotal:
            faiss.fvec_L2sqr_ny(  # type: ignore[attr-defined]
                faiss.swig_ptr(distances), faiss.swig_ptr(vector), index.get_xb(), index.d, index.ntotal
            )
        by_id = np.full(size, np.nan, np.float32)
        by_id[: len(self.base.places)] = distances[self.base.places[:size]]
        newer = _ids(track_id for track_id in self.delta if track_id < size)
        by_id[newer] = np.square(self.vectors(newer) - vector).sum(axis=1)
        return by_id

    def vectors(self, track_ids: Ids) -> Vector:
        """With a row of NaN where a track has no such vector."""
        places = self.base.places.take(track_ids, mode="clip")
        found = np.full((len(track_ids), self.base.index.d), np.nan, np.float32)
        if (places >= 0).any():
            found[places >= 0] = self.base.index.reconstruct_batch(places[places >= 0])
        for row, track_id in enumerate(track_ids.tolist() if self.delta else ()):
            if (newer := self.delta.get(track_id)) is not None:
                found[row] = newer if len(newer) == found.shape[1] else np.nan
        return found


def open_space(catalogue: Catalogue, connection: Connection, space: str, dimensions: int) -> Space:
    return Space(*_current(connection, catalogue, space, dimensions))


def _path(catalogue: Catalogue, space: str, dimensions: int) -> Path:
    return catalogue.home / "faiss" / f"sound-{space}-{dimensions}.npz"


def _current(
    connection: Connection, catalogue: Catalogue, space: str, dimensions: int
) -> tuple[_Base, dict[int, Vector]]:
    path = _path(catalogue, space, dimensions)
    if found := _stored(connection, path, space, dimensions):
        return found
    # Requests that find the file stale together wait for one of them to build it.
    with _building:
        if found := _stored(connection, path, space, dimensions):
            return found
        base = _build(connection, space, dimensions)
        _save(base, path)
    return base, {}


def _stored(connection: Connection, path: Path, space: str, dimensions: int) -> tuple[_Base, dict[int, Vector]] | None:
    base = _load(path)
    if not base or base.index.d != dimensions or base.witness != witness(connection, _rows(space), base.highest_id):
        return None
    newer = _rows(space).where(sound_vectors.c.id > base.highest_id)
    delta = {row.track_id: row.vector for row in connection.execute(newer.limit(_LARGEST_DELTA + 1))}
    is_known = (base.places.take(_ids(delta), mode="clip") >= 0) | np.isin(_ids(delta), base.other_ids)
    expected = len(base.track_ids) + len(base.other_ids) + int(np.count_nonzero(~is_known))
    return (base, delta) if len(delta) <= _LARGEST_DELTA and _has_count(connection, space, expected) else None


@cache
def _having(space: str) -> TrackNumbers:
    return TrackNumbers(
        f"vectors-{space}", select(sound_vectors.c.track_id, literal(1)).where(sound_vectors.c.space == space)
    )


def _has_count(connection: Connection, space: str, count: int) -> bool:
    """The mirror is quick, but can be ahead of what `connection` sees."""
    if np.count_nonzero(_having(space).by_id(connection) > 0) == count:
        return True
    return connection.scalar(_rows(space).with_only_columns(func.count(), maintain_column_froms=True)) == count


@cache
def _rows(space: str) -> Select[*tuple[Any, ...]]:
    return select(*sound_vectors.c["id", "track_id", "vector"]).where(sound_vectors.c.space == space)


def _build(connection: Connection, space: str, dimensions: int) -> _Base:
    import faiss

    index = faiss.IndexFlatL2(dimensions)
    track_ids: list[int] = []
    other_ids: list[int] = []
    highest_id = 0
    rows = _rows(space).order_by(sound_vectors.c.id).execution_options(yield_per=_BATCH_ROWS)
    for batch in connection.execute(rows).partitions():
        fitting = {track_id: vector for _, track_id, vector in batch if len(vector) == dimensions}
        index.add(np.array(list(fitting.values()), np.float32).reshape(-1, dimensions))
        track_ids += fitting
        other_ids += (track_id for _, track_id, _ in batch if track_id not in fitting)
        highest_id = batch[-1].id
    return _Base(index, _ids(track_ids), _ids(other_ids), highest_id, witness(connection, _rows(space), highest_id))


def _ids(values: Iterable[int]) -> Ids:
    return np.fromiter(values, np.int64)


def _save(base: _Base, path: Path) -> None:
    import faiss

    stamp, index = [_FORMAT, base.highest_id, base.witness], faiss.serialize_index(base.index)
    save_archive(path, {"stamp": stamp, "index": index, "track_ids": base.track_ids, "other_ids": base.other_ids})


def _load(path: Path) -> _Base | None:
    try:
        status = path.stat()
    except OSError:
        return None
    with _reading:
        return _read(path, (status.st_ino, status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=len(SPACES))
def _read(path: Path, _version: tuple[int, int, int]) -> _Base | None:
    import faiss

    stored = load_archive(path, "stamp", "index", "track_ids", "other_ids")
    if stored is None or stored[0][0] != _FORMAT:
        return None
    stamp, packed, track_ids, other_ids = stored
    # `deserialize_index` copies the vectors twice, which a cold search would wait for. This points into `packed`.
    reader = faiss.ZeroCopyIOReader(faiss.swig_ptr(packed), packed.size)  # type: ignore[attr-defined]
    index: Any = faiss.read_index(reader)
    index.referenced_objects = [packed]
    return _Base(index, track_ids, other_ids, int(stamp[1]), int(stamp[2]))
