"""The spectrogram's texture per beat: statistics of grey-level co-occurrence, after Sawada, Takegawa and Hirata."""

from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from indexer.analysis.dsp.spectra import IMAGE_RATE_HZ, Spectra
from indexer.analysis.pulse.grid import beat_edges
from indexer.analysis.values.results import Floats, Pulse, Times

FEATURES = ("contrast", "dissimilarity", "homogeneity", "asm", "correlation")
DIRECTIONS = ((1, 0), (1, 1), (0, 1), (1, -1))
"""Steps in (frames, semitones) from a pixel to its partner: 0, 45, 90 and 135 degrees."""

_GREYS = 256
# Single floats add up this many squares of greys without rounding.
_EXACT_PAIRS = 256


@dataclass(frozen=True)
class Texture:
    edges_s: Times
    """Shape (strips + 1,), rising from 0 to the track's duration."""
    values: Floats
    """Shape (strips, 4, 5): the raw FEATURES in each of the DIRECTIONS."""


def measure_texture(spectra: Spectra, pulse: Pulse | None) -> Texture | None:
    """The texture of each beat, or None for silence."""
    if spectra.is_silent or spectra.duration_s <= 0:
        return None
    edges_s = beat_edges(pulse, spectra.duration_s)
    return Texture(edges_s, beat_textures(spectra, edges_s))


def beat_textures(spectra: Spectra, edges_s: Times) -> Floats:
    """The raw FEATURES of the strips between `edges_s`, shape (strips, 4, 5).

    A strip with no pair of pixels, or of one grey, has no contrast and a homogeneity, ASM and correlation of 1.
    """
    frames = np.clip(np.rint(np.asarray(edges_s) * IMAGE_RATE_HZ), 0, len(spectra.image)).astype(np.int64)
    return _measure_strips(spectra.image, frames)


@numba.njit(cache=True)
def _measure_strips(image: NDArray[np.uint8], frames: NDArray[np.int64]) -> Floats:
    values = np.zeros((max(len(frames) - 1, 0), len(DIRECTIONS), len(FEATURES)), np.float32)
    counts = np.zeros(_GREYS * _GREYS, np.uint32)
    for strip in range(len(values)):
        for direction, (later, higher) in enumerate(DIRECTIONS):
            _measure(image[frames[strip] : frames[strip + 1]], later, higher, counts, values[strip, direction])
    return values


@numba.njit(cache=True)
def _measure(strip: NDArray[np.uint8], later: int, higher: int, counts: NDArray[np.uint32], out: Floats) -> None:
    """Accumulate each statistic pair by pair: a beat has ten times fewer pairs than its matrix has cells."""
    frames, rows = len(strip) - later, strip.shape[1] - abs(higher)
    if frames <= 0 or rows <= 0:
        out[2:] = 1
        return
    # With both sides of the pairs laid out flat, all but the counting runs in vector registers.
    first, second = np.empty(frames * rows, np.uint8), np.empty(frames * rows, np.uint8)
    left, right = np.uint64(max(0, -higher)), np.uint64(max(0, higher))
    for frame in range(frames):
        start = np.uint64(frame * rows)
        for row in range(np.uint64(rows)):
            first[start + row] = strip[frame, left + row]
        for row in range(np.uint64(rows)):
            second[start + row] = strip[frame + later, right + row]
    sum_a = sum_b = sum_aa = sum_bb = contrast = dissimilarity = homogeneity = 0.0
    for block in range(0, len(first), _EXACT_PAIRS):
        sums = _sums(first[block : block + _EXACT_PAIRS], second[block : block + _EXACT_PAIRS])
        sum_a, sum_b, sum_aa, sum_bb = sum_a + sums[0], sum_b + sums[1], sum_aa + sums[2], sum_bb + sums[3]
        contrast, dissimilarity, homogeneity = contrast + sums[4], dissimilarity + sums[5], homogeneity + sums[6]
    counts[:] = 0
    repeats = np.int64(0)
    for pair in range(len(first)):
        cell = np.uint32(first[pair] * _GREYS + second[pair])
        repeats += np.int64(counts[cell])
        counts[cell] += np.uint32(1)
    pairs = float(len(first))
    contrast, dissimilarity, homogeneity = contrast / pairs, dissimilarity / pairs, homogeneity / pairs
    mean_a, mean_b = sum_a / pairs, sum_b / pairs
    variance_a, variance_b = sum_aa / pairs - mean_a**2, sum_bb / pairs - mean_b**2
    covariance = (variance_a + variance_b + (mean_a - mean_b) ** 2 - contrast) / 2
    out[0], out[1], out[2] = contrast, dissimilarity, homogeneity
    out[3] = (2 * repeats + pairs) / pairs**2
    out[4] = covariance / np.sqrt(variance_a * variance_b) if min(variance_a, variance_b) > 1e-9 else 1.0


@numba.njit(cache=True, fastmath={"reassoc"}, error_model="numpy")
def _sums(first: NDArray[np.uint8], second: NDArray[np.uint8]) -> tuple[Any, ...]:
    sum_a = sum_b = sum_aa = sum_bb = contrast = dissimilarity = homogeneity = np.float32(0)
    for pair in range(len(first)):
        a, b = np.float32(first[pair]), np.float32(second[pair])
        sum_a += a
        sum_b += b
        sum_aa += a * a
        sum_bb += b * b
        contrast += (a - b) * (a - b)
        dissimilarity += abs(a - b)
        homogeneity += np.float32(1) / (np.float32(1) + (a - b) * (a - b))
    return sum_a, sum_b, sum_aa, sum_bb, contrast, dissimilarity, homogeneity
