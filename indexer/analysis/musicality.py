"""Whether a track is music at all, so that speech and noise get no key, chords or moods."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from indexer.analysis.framing import chunks
from indexer.analysis.pitch import BINS_PER_NOTE, PitchSpectrum
from indexer.analysis.pulse.ellis import track_pulse
from indexer.analysis.spectra import Spectra

# About 0.3 s, by when a speaking voice has glided to another pitch.
_HELD_FRAMES = 3
# Below C3 the bins are too coarse to show a peak.
_FIRST_BIN = 24 * BINS_PER_NOTE
# Noise and synthetic speech measure up to 0.06, and recorded music from 0.23.
_LEAST_HELD_SHARE = 0.08
_MOST_WOBBLE = 0.04


def is_music(spectra: Spectra) -> bool:
    """Music holds notes or keeps a beat."""
    return _held_share(spectra.pitch) > _LEAST_HELD_SHARE or _keeps_a_beat(spectra)


def _keeps_a_beat(spectra: Spectra) -> bool:
    """The tracker also follows syllables, but only by changing its pace from one beat to the next."""
    if (pulse := track_pulse(spectra)) is None:
        return False
    beat_s = 60 / pulse.tempo_bpm
    return bool(np.median(np.abs(np.diff(pulse.beats_s, 2))) < _MOST_WOBBLE * beat_s)


def _held_share(pitch: PitchSpectrum) -> float:
    """How much of the spectrum's peaks is still in place a moment later."""
    held, total = 0.0, 1e-20
    for rows in chunks(len(pitch.amplitude)):
        amplitude = pitch.amplitude[rows, _FIRST_BIN:]
        peaks = amplitude - uniform_filter1d(amplitude, 5, axis=1)
        held += float(np.vdot(peaks[_HELD_FRAMES:], peaks[:-_HELD_FRAMES]))
        total += float(np.vdot(peaks, peaks))
    return held / total
