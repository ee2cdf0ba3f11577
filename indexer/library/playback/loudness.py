"""Bringing excerpts to one loudness, so that they can follow one another."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from indexer.library.decode import Samples

TARGET_LUFS = -18.0
# Lossy coding overshoots a little.
_CEILING = 0.8
# More would only turn a silence into hiss.
_MOST_GAIN_DB = 36.0
_BLOCK_S = 0.4
_LIMITER_STEP_S = 0.02


def levelled(samples: Samples, sample_rate: int) -> Samples:
    """Samples of shape (channels, n) at TARGET_LUFS, turned down briefly around any peak that would then clip."""
    samples = np.nan_to_num(samples).clip(-100, 100)
    gain_db = min(TARGET_LUFS - _loudness_lufs(samples, sample_rate), _MOST_GAIN_DB)
    samples = samples * np.float32(10 ** (gain_db / 20))
    starts = np.arange(0, samples.shape[1], round(_LIMITER_STEP_S * sample_rate))
    allowed = _CEILING / np.maximum.reduceat(np.abs(samples).max(axis=0), starts).clip(_CEILING)
    # Each step's start obeys the steps on both sides, so the line between two starts is low enough throughout.
    gains = sliding_window_view(np.pad(allowed, 1, "edge"), 3).min(axis=1)
    return samples * np.interp(np.arange(samples.shape[1]), starts, gains).astype(np.float32)


def _loudness_lufs(samples: Samples, sample_rate: int) -> float:
    """After ITU-R BS.1770, but with blocks that do not overlap, and the K curve approximated on their spectra."""
    size = min(round(_BLOCK_S * sample_rate), samples.shape[1])
    blocks = samples[:, : samples.shape[1] // size * size].reshape(len(samples), -1, size)
    hz = np.fft.rfftfreq(size, 1 / sample_rate)
    shelf = (hz / 1682) ** 4
    weights = (hz**2 / (hz**2 + 38**2)) ** 2 * (1 + 2.512 * shelf) / (1 + shelf)
    powers = (np.abs(np.fft.rfft(blocks)) ** 2 * weights).sum(axis=(0, 2)) * 2 / size**2
    return float(10 * np.log10(powers[powers >= powers.mean() / 10].mean() + 1e-12) - 0.691)
