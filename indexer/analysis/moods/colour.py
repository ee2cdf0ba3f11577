"""The sound of excerpts, octave by octave: how loud, how noisy, how well in tune and how steady each register is."""

import numpy as np

from indexer.analysis.dsp.pitch import BINS_PER_NOTE
from indexer.analysis.values.results import Floats

_OCTAVE_BINS = 12 * BINS_PER_NOTE
# About 0.1 and 0.4 s, in frames of the pitch spectrum.
_HELD_LAGS = (1, 4)
# Against the track's level. Fainter partials are a codec's to change.
_FAINTEST_AMPLITUDE = np.float32(1e-3)

_MEAN = np.full(_OCTAVE_BINS, 1 / _OCTAVE_BINS, np.float32)
_IN_TUNE = _MEAN * (np.arange(_OCTAVE_BINS) % BINS_PER_NOTE == 1)
# How far a bin stands above those two bins away. The bins at an octave's edges have no such pair and stay 0.
_PEAKS = np.eye(_OCTAVE_BINS) - (np.eye(_OCTAVE_BINS, k=2) + np.eye(_OCTAVE_BINS, k=-2)) / 2
_PEAKS = (_PEAKS * (_PEAKS.sum(axis=0) == 0)).astype(np.float32)


def octave_colour(amplitude: Floats) -> Floats:
    """From (excerpts, frames, bins) pitch spectra, nine statistics of each of the seven octaves."""
    excerpts, frames, _ = amplitude.shape
    octaves = amplitude.reshape(excerpts, frames, -1, _OCTAVE_BINS).swapaxes(1, 2)
    octaves = np.add(octaves, _FAINTEST_AMPLITUDE, order="C")
    mean = octaves @ _MEAN
    in_tune = (octaves @ _IN_TUNE).sum(axis=-1) / mean.sum(axis=-1)
    logged, levels = np.log(octaves, out=octaves), np.log(mean)
    flatness = logged @ _MEAN - levels
    peaks = (logged @ _PEAKS).astype(np.float32, copy=False).reshape(excerpts, -1, frames * _OCTAVE_BINS)
    contrast = _co_occurrence(peaks, 0) + 1e-3
    glide = _co_occurrence(peaks, _OCTAVE_BINS - 1) + _co_occurrence(peaks, _OCTAVE_BINS + 1)
    return np.hstack(
        [
            levels.mean(axis=-1),
            np.log(levels.std(axis=-1) + 0.02),
            np.log(0.02 - flatness.mean(axis=-1)),
            np.log(flatness.std(axis=-1) + 0.01),
            np.log(contrast),
            in_tune,
            glide / contrast,
            *(_co_occurrence(peaks, lag * _OCTAVE_BINS) / contrast for lag in _HELD_LAGS),
        ]
    )


def _co_occurrence(peaks: Floats, step: int) -> Floats:
    """The mean product of values that lie `step` apart in frames laid end to end."""
    count = peaks.shape[-1] - step
    return np.vecdot(peaks[..., step:], peaks[..., :count]) / np.float32(count)
