"""What the beat network hears: onsets and levels by band, and changes of notes and harmony."""

import numpy as np

from indexer.analysis.dsp.pitch import fold_octaves
from indexer.analysis.dsp.spectra import FRAME_RATE_HZ, MEL_BANDS
from indexer.analysis.values.results import Floats, Times

STEP_RATE_HZ = FRAME_RATE_HZ / 2
STEPS_PER_PITCH_FRAME = 4
# Changes further below the track's level than this are hiss and codec artefacts.
FLOOR_DB = -65.0

# The kick drum and the bass keep their own bands.
_GROUP_SIZES = (1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5)
_GROUP_OF_BAND = np.repeat(np.arange(len(_GROUP_SIZES)), _GROUP_SIZES)
_GROUP_MEANS = (np.eye(len(_GROUP_SIZES))[_GROUP_OF_BAND] / _GROUP_SIZES).astype(np.float32)
_REGISTER_MEANS = (np.eye(4)[np.repeat(np.arange(4), (24, 16, 16, 28))] / 20).astype(np.float32)
_CHROMA_NOTES = ((28, 51), (52, 87))
_CHROMA_SPANS_FRAMES = (2, 5, 11)

HARMONY_CUES = _REGISTER_MEANS.shape[1] + len(_CHROMA_NOTES) * len(_CHROMA_SPANS_FRAMES)
CUES = 3 * len(_GROUP_SIZES) + HARMONY_CUES


def band_cues(mel_db: Floats) -> Floats:
    """Per step of two frames, each group of bands' rise in either frame, and its level."""
    levels = np.full((3 + len(mel_db) + len(mel_db) % 2, MEL_BANDS), FLOOR_DB, np.float32)
    np.maximum(mel_db, FLOOR_DB, out=levels[3 : 3 + len(mel_db)])
    # Against the higher of two earlier frames, the ripple of held partials is no onset.
    rises = np.maximum(levels[3:] - np.maximum(levels[1:-2], levels[:-3]), 0) @ _GROUP_MEANS
    onsets = np.log1p(rises / 2).reshape(-1, 2 * len(_GROUP_SIZES))
    return np.hstack([onsets, levels[4::2] @ _GROUP_MEANS / 15 + 2])


def harmony_cues(notes: Floats) -> Floats:
    """Per pitch frame, how much notes rise in four registers, and how much the chroma changes. Alike in every key."""
    loudness = np.pad(np.log1p(50 * notes), ((1, 1), (0, 0)))
    cues = [*(4 * np.maximum(loudness[2:] - loudness[:-2], 0) @ _REGISTER_MEANS).T]
    for lowest, highest in _CHROMA_NOTES:
        chroma = fold_octaves(notes, lowest_note=lowest, highest_note=highest)
        chroma -= chroma.min(axis=1, keepdims=True)
        for span in _CHROMA_SPANS_FRAMES:
            totals = np.cumsum(np.pad(chroma, ((span + 1, span), (0, 0))), axis=0, dtype=np.float64)
            sums = totals[span:] - totals[:-span]
            sums /= np.sqrt(np.einsum("ij,ij->i", sums, sums))[:, None] + 0.01
            change = sums[span + 1 :] - sums[: -span - 1]
            cues.append(2 * np.sqrt(np.einsum("ij,ij->i", change, change)) - 1)
    return np.column_stack(cues).astype(np.float32)


def between_rows(rows: Floats, places: Times) -> Floats:
    """Linear interpolation at fractional row numbers."""
    below = places.astype(int)
    lower, upper = rows.take(below, 0, mode="clip"), rows.take(below + 1, 0, mode="clip")
    return lower + (upper - lower) * (places - below).astype(np.float32)[:, None]


def cues_of(mel_db: Floats, notes: Floats) -> Floats:
    """(steps, CUES) for mel frames and pitch frames that start at the same moment."""
    bands = band_cues(mel_db)
    places = np.arange(len(bands)) / STEPS_PER_PITCH_FRAME
    return np.hstack([bands, between_rows(harmony_cues(notes), places)])
