"""A sketch's chroma frames: packing them, changing their tempo, and taking the key out of them."""

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.dsp.pitch import PITCH_RATE_HZ
from indexer.analysis.dsp.vectors import unit_rows
from indexer.analysis.values.results import Floats, Times

FRAME_HOP = 3
FRAME_RATE_HZ = PITCH_RATE_HZ / FRAME_HOP
_SURROUNDINGS_S = 8.0
# Changes much smaller than this, as in a drone, stay small instead of being scaled up.
_SMALL_CHANGE = 0.25


def pack(chroma: Floats) -> NDArray[np.uint8]:
    """Four bits to a pitch class, with 15 for each frame's strongest."""
    levels = np.rint(15 * chroma / (chroma.max(axis=1, keepdims=True) + 1e-9)).astype(np.uint8)
    return levels[:, :6] << 4 | levels[:, 6:]


def unpack(packed: NDArray[np.uint8]) -> Floats:
    """(frames, 12) with no mean and unit length, or zero where nothing sounds."""
    chroma = np.hstack([packed >> 4, packed & 15]).astype(np.float32)
    chroma -= chroma.mean(axis=1, keepdims=True)
    return unit_rows(chroma, softening=1e-6)


def sounding(chroma: Floats) -> NDArray[np.bool_]:
    return np.asarray(chroma.any(axis=1))


def sums_until(frames: Floats, places: Times) -> NDArray[np.float64]:
    """The sum of the frames before each fractional place."""
    places = np.clip(places, 0, len(frames))
    whole = np.minimum(places.astype(int), len(frames) - 1)
    sums = frames.cumsum(axis=0, dtype=np.float64).take(whole, axis=0)
    sums -= (1 + whole - places)[..., None] * frames.take(whole, axis=0)
    return sums


def averaged(frames: Floats, width: float, hop: float = 1.0) -> Floats:
    """Means over `width` frames, every `hop` frames."""
    middles = (np.arange(max(1, int(len(frames) / hop))) + 0.5) * hop
    edges = np.clip([middles - width / 2, middles + width / 2], 0, len(frames))
    before, after = sums_until(frames, edges)
    return ((after - before) / (edges[1] - edges[0])[:, None]).astype(np.float32)


def stretched(frames: Floats, stretch: float) -> Floats:
    """The same music, lasting `stretch` times as long."""
    return frames if stretch == 1 else averaged(frames, max(1, 1 / stretch), 1 / stretch)


def changes(chroma: Floats) -> Floats:
    """How each frame differs from its surroundings, at nearly unit length. Sharing a key then counts for nothing."""
    change = (chroma - averaged(chroma, _SURROUNDINGS_S * FRAME_RATE_HZ)) * sounding(chroma)[:, None]
    return unit_rows(change, floor=_SMALL_CHANGE)
