"""How strongly notes and drums begin, frame by frame."""

import numpy as np

from indexer.analysis.framing import chunks
from indexer.analysis.results import Floats
from indexer.analysis.spectra import MEL_BANDS, Spectra

# Changes further below the track's level than this are hiss and codec artefacts.
_FLOOR_DB = -60.0
# A rise counts against the highest of these earlier frames, so the ripple of held partials is no onset.
_LOOK_BACK_FRAMES = (2, 3, 4)
BASS_BANDS = slice(0, 3)


def onset_strength(spectra: Spectra, bands: slice = slice(0, MEL_BANDS)) -> Floats:
    """(frames at FRAME_RATE_HZ,): the mean rise in dB over the given mel bands."""
    strength = np.zeros(len(spectra.mel_db), np.float32)
    reach = max(_LOOK_BACK_FRAMES)
    for rows in chunks(len(strength), 2048):
        levels = spectra.mel_db[max(rows.start - reach, 0) : rows.stop, bands].astype(np.float32)
        if not rows.start:
            levels = np.pad(levels, ((reach, 0), (0, 0)), constant_values=_FLOOR_DB)
        before = np.full_like(levels[reach:], _FLOOR_DB)
        for lag in _LOOK_BACK_FRAMES:
            np.maximum(before, levels[reach - lag : -lag], out=before)
        strength[rows] = np.maximum(levels[reach:] - before, 0).mean(axis=1)
    return strength
