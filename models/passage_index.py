"""A faiss index of the sketches' passages: a disposable file is the base, and the newer rows in SQL are the delta."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import faiss
import numpy as np
from numpy.typing import NDArray
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from models.archives import load_archive, save_archive, witness
from models.catalogue import Catalogue
from models.schema.works import CODE_BYTES
from models.tables import Sketch

_FORMAT = 1
_LARGEST_DELTA = 300
_ROWS = select(Sketch.id, Sketch.passages)
_BATCH_ROWS = 2000
# The lists multiply as the library grows, which keeps a search short. More than this gain little and build slowly.
_CODES_PER_LIST, _MOST_LISTS = 256, 4096
_PROBES = 8
_TRAINING_CODES_PER_LIST = 40


@dataclass
class PassageIndex:
    index: Any
    highest_id: int = 0
    sketches: int = 0
    """How many were added, including those that have since been replaced."""
    probes: int = _PROBES

    def nearest(self, codes: NDArray[np.uint8], count: int) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
        """For each code, the bits by which its nearest passages differ, and their sketches (-1 if too few)."""
        # Callers bring their own threads.
        faiss.omp_set_num_threads(1)
        self.index.nprobe = self.probes
        return self.index.search(codes, count)


def open_passage_index(catalogue: Catalogue) -> PassageIndex:
    """The index of every sketch now in SQL. It may also name sketches that are gone."""
    path = catalogue.home / "faiss" / "passages.npz"
    with catalogue.reading() as session:
        passages = _load(session, path)
        if passages is None or _is_outgrown(session, passages):
            passages = PassageIndex(_trained(session))
        in_base = passages.sketches
        _add_newer(session, passages)
        if not in_base or passages.sketches - in_base > _LARGEST_DELTA:
            _save(session, passages, path)
    return passages


def _count_codes(session: Session, after_id: int = 0) -> int:
    size_bytes = session.scalar(select(func.sum(func.length(Sketch.passages))).where(Sketch.id > after_id))
    return (size_bytes or 0) // CODE_BYTES


def lists_for(codes: int) -> int:
    """A power of two; one list is an exhaustive search."""
    return 1 if codes < 4 * _PROBES * _CODES_PER_LIST else min(2 ** int(np.log2(codes / _CODES_PER_LIST)), _MOST_LISTS)


def _is_outgrown(session: Session, passages: PassageIndex) -> bool:
    live = session.scalar(select(func.count()).select_from(Sketch)) or 0
    newer = session.scalar(select(func.count()).select_from(Sketch).where(Sketch.id > passages.highest_id)) or 0
    codes = passages.index.ntotal + _count_codes(session, passages.highest_id)
    return passages.sketches + newer > 1.1 * live or lists_for(codes) > passages.index.nlist


def inverted_file(lists: int, sample: Callable[[int], NDArray[np.uint8]]) -> Any:
    """An empty index. `sample` gives about as many of the library's codes as it is asked for."""
    index: Any = faiss.index_binary_factory(8 * CODE_BYTES, f"BIVF{lists}")
    if lists == 1:
        index.quantizer.add(np.zeros((1, CODE_BYTES), np.uint8))
        index.is_trained = True
    else:
        index.cp.niter, index.cp.min_points_per_centroid = 6, 1
        index.train(sample(lists * _TRAINING_CODES_PER_LIST))
    return index


def _trained(session: Session) -> Any:
    codes = _count_codes(session)

    def sample(count: int) -> NDArray[np.uint8]:
        rows = session.scalars(select(Sketch.passages).order_by(Sketch.id).execution_options(yield_per=_BATCH_ROWS))
        return np.concatenate([np.concatenate(batch)[:: max(1, codes // count)].copy() for batch in rows.partitions()])

    return inverted_file(lists_for(codes), sample)


def _add_newer(session: Session, passages: PassageIndex) -> None:
    newer = _ROWS.where(Sketch.id > passages.highest_id).order_by(Sketch.id)
    for batch in session.execute(newer.execution_options(yield_per=_BATCH_ROWS)).partitions():
        ids, codes = zip(*batch, strict=True)
        passages.index.add_with_ids(np.concatenate(codes), np.repeat(ids, [len(some) for some in codes]))
        passages.highest_id, passages.sketches = ids[-1], passages.sketches + len(ids)


def _save(session: Session, passages: PassageIndex, path: Path) -> None:
    stamp = [_FORMAT, passages.highest_id, passages.sketches, witness(session.connection(), _ROWS, passages.highest_id)]
    save_archive(path, {"stamp": stamp, "index": faiss.serialize_index_binary(passages.index)})


def _load(session: Session, path: Path) -> PassageIndex | None:
    if (stored := load_archive(path, "stamp", "index")) is None:
        return None
    file_format, highest_id, sketches, checksum = stored[0].tolist()
    if file_format != _FORMAT or checksum != witness(session.connection(), _ROWS, highest_id):
        return None
    return PassageIndex(faiss.deserialize_index_binary(stored[1]), highest_id, sketches)
