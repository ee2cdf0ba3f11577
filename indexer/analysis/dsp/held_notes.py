"""Whether a sound holds its pitches, as music does and speech and noise do not."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from indexer.analysis.dsp.framing import chunks
from indexer.analysis.dsp.pitch import BINS_PER_NOTE, PitchSpectrum

# About 0.3 s, by when a speaking voice has glided to another pitch.
_HELD_FRAMES = 3
# Below C3 the bins are too coarse to show a peak.
_FIRST_BIN = 24 * BINS_PER_NOTE
# Noise and most synthetic speech measure up to 0.06. So do a few real clips, which keep a beat instead.
_LEAST_HELD_SHARE = 0.08


def holds_notes(pitch: PitchSpectrum) -> bool:
    return _held_share(pitch) > _LEAST_HELD_SHARE


def _held_share(pitch: PitchSpectrum) -> float:
    """How much of the spectrum's peaks is still in place a moment later."""
    held, total = 0.0, 1e-20
    for rows in chunks(len(pitch.amplitude)):
        amplitude = pitch.amplitude[rows, _FIRST_BIN:]
        peaks = amplitude - uniform_filter1d(amplitude, 5, axis=1)
        held += float(np.vdot(peaks[_HELD_FRAMES:], peaks[:-_HELD_FRAMES]))
        total += float(np.vdot(peaks, peaks))
    return held / total
