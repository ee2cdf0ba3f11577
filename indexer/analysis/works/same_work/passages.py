"""Short passages as binary codes, which differ in few bits where the music is alike, in whatever key."""

import hashlib
from functools import cache

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.values.results import Floats, Times
from indexer.analysis.works.same_work.chroma import FRAME_RATE_HZ, changes, stretched, sums_until

Codes = NDArray[np.uint8]

CODE_BITS = 256
_PASSAGE = 9 * FRAME_RATE_HZ
_STEPS = 10
# A passage and a hop together fit into the shortest excerpt.
_INDEX_HOP, _QUERY_HOP = 4 * FRAME_RATE_HZ, 3.0
_FEWEST_INDEXED, _FEWEST_QUERIES = 12, 40
# A long piece has many chances to be found, so it asks less often, but still more often than passages are indexed.
_ENOUGH_QUERIES, _LONGEST_QUERY_HOP = 70, 11.0
QUERY_STRETCHES = tuple(1.13**power for power in range(-3, 4))
_LEAST_CHANGE = 0.25
_KEY_DOUBT = 0.7
_SCALE = np.array([1, -1, 0.6, -1, 0.8, 0.3, -0.8, 1, -0.8, 0.6, -0.6, 0.3], np.float32)
_SCALES = np.column_stack([np.roll(_SCALE, tonic) for tonic in range(12)])


def index_codes(chroma: Floats, stretch: float = 1.0) -> Codes:
    chroma = stretched(chroma, stretch)
    starts = _starts(len(chroma) - _PASSAGE, _INDEX_HOP, _FEWEST_INDEXED)
    return _codes(chroma, starts, np.full(len(starts), _PASSAGE), both_keys=False)[0]


def query_codes(chroma: Floats, stretches: tuple[float, ...] = QUERY_STRETCHES) -> tuple[Codes, Times]:
    """Passages at close intervals, at several tempi and in their likely keys, and the second at which each lies."""
    hop = float(np.clip(len(chroma) / _ENOUGH_QUERIES, _QUERY_HOP, _LONGEST_QUERY_HOP))
    starts = [_starts(len(chroma) - _PASSAGE / stretch, hop / stretch, _FEWEST_QUERIES) for stretch in stretches]
    lengths = np.repeat(_PASSAGE / np.array(stretches), [len(some) for some in starts])
    return _codes(chroma, np.concatenate(starts), lengths, both_keys=True)


def _starts(last: float, hop: float, fewest: int) -> Times:
    return np.linspace(0, last, max(int(last / hop) + 2, min(fewest, int(last)))) if last >= 0 else np.zeros(0)


def _codes(chroma: Floats, starts: Times, lengths: Times, *, both_keys: bool) -> tuple[Codes, Times]:
    edges = starts[:, None] + lengths[:, None] * np.linspace(0, 1, _STEPS + 1)
    steps = np.diff(sums_until(changes(chroma), edges), axis=1).astype(np.float32)
    steps -= steps.mean(axis=1, keepdims=True)
    sizes = np.linalg.norm(steps, axis=2, keepdims=True)
    lively = np.flatnonzero(sizes.sum(axis=(1, 2)) > _LEAST_CHANGE * lengths)
    steps /= np.sqrt(sizes + np.float32(1e-6))
    fits = np.diff(sums_until(chroma, edges[:, [0, -1]]), axis=1)[:, 0] @ _SCALES
    second, best = np.argsort(fits, axis=1, kind="stable")[:, -2:].T
    rows, keys = lively, best[lively]
    if both_keys:
        doubtful = lively[fits[lively, second[lively]] > _KEY_DOUBT * fits[lively, keys]]
        rows, keys = np.concatenate([rows, doubtful]), np.concatenate([keys, second[doubtful]])
    passages = np.empty((len(rows), _STEPS, 12), np.float32)
    for key in range(12):
        passages[keys == key] = np.roll(steps[rows[keys == key]], -key, axis=2)
    codes = np.packbits(passages.reshape(-1, 12 * _STEPS) @ _planes() > 0, axis=1)
    return codes, (starts + lengths / 2)[rows] / FRAME_RATE_HZ


@cache
def _planes() -> Floats:
    """Random hyperplanes. They come from a hash, since stored codes must outlive NumPy's generators."""
    noise = np.frombuffer(hashlib.shake_128(b"passages").digest(12 * _STEPS * CODE_BITS), np.uint8)
    return noise.reshape(-1, CODE_BITS) - np.float32(127.5)
