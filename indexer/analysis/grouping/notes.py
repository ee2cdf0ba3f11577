"""The notes of a passage, as far as grouping needs them: when each begins, and how high, loud and long it sounds."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import maximum_filter1d

from indexer.analysis.dsp.pitch import NOTES, PITCH_RATE_HZ
from indexer.analysis.dsp.spectra import FRAME_RATE_HZ, Spectra
from indexer.analysis.pulse.onsets import onset_strength
from indexer.analysis.values.results import Floats, Times

_LEAST_RISE_DB = 0.5
_LEAST_SHARE_OF_NEARBY_RISE = 0.15
_NEAREST_FRAMES = 5
_QUIETEST_NOTE_DB = -40.0
_RELEASED_DB = 25.0
_INAUDIBLE_DB = -50.0
_ATTACK_FRAMES = np.arange(1, 7)
_PARTIALS_SEMITONES = (0, 12, 19, 24, 28, 31, 34, 36)
_LOWEST_MELODY_ROW = 24
# Rendered melodies measure from 0.9, and few records of bands exceed 0.75.
_LEAST_SINGLE_LINE_SHARE = 0.82


@dataclass(frozen=True)
class Notes:
    edges_s: Times
    """(notes + 1,): the onsets, then the time at which the last note has died away."""
    pitches: Floats
    """In semitones. Of several notes at once, the one that enters most strongly."""
    levels_db: Floats
    decays_db: Floats
    """How far each note falls before the next begins."""
    timbres_db: Floats
    """(notes, 6): broad bands against their mean."""


def find_onsets(spectra: Spectra) -> Times:
    rise_db = onset_strength(spectra)
    nearby_db = maximum_filter1d(rise_db, round(2 * FRAME_RATE_HZ))
    is_peak = rise_db == maximum_filter1d(rise_db, 2 * _NEAREST_FRAMES - 1)
    is_clear = rise_db > _LEAST_RISE_DB + _LEAST_SHARE_OF_NEARBY_RISE * nearby_db
    frames = np.flatnonzero(is_peak & is_clear)
    frames = frames[np.diff(frames, prepend=-_NEAREST_FRAMES) >= _NEAREST_FRAMES]
    attacks_db = spectra.loudness_db.take(frames[:, None] + _ATTACK_FRAMES, mode="clip")
    # The click of a note that is cut off is followed by less sound, not more.
    holds = attacks_db[:, -1] > spectra.loudness_db.take(frames - 4, mode="clip") - 12
    return frames[holds & (attacks_db.max(axis=1) > _QUIETEST_NOTE_DB)] / FRAME_RATE_HZ


def describe_notes(spectra: Spectra, onsets_s: Times, end_s: float) -> Notes:
    """The notes that begin at `onsets_s`, of which there is at least one, in a passage that lasts until `end_s`."""
    frames = np.rint(onsets_s * FRAME_RATE_HZ).astype(np.int64)
    loudness_db = spectra.loudness_db[: max(round(end_s * FRAME_RATE_HZ), frames[-1] + 1)]
    levels_db = loudness_db.take(frames[:, None] + _ATTACK_FRAMES, mode="clip").max(axis=1)
    sounding = np.flatnonzero(loudness_db[frames[-1] :] > levels_db[-1] - _RELEASED_DB)
    frames = np.append(frames, frames[-1] + sounding[-1] + 1)
    decays_db = np.clip(levels_db - loudness_db.take(frames[1:] - 4, mode="clip"), 0, 40)
    mel_db = spectra.mel_db.take(frames[:-1] + 5, axis=0, mode="clip").astype(np.float32) - levels_db[:, None]
    bands_db = np.maximum(mel_db, _INAUDIBLE_DB).reshape(len(mel_db), 6, -1).mean(axis=2)
    timbres_db = bands_db - bands_db.mean(axis=1, keepdims=True)
    return Notes(frames / FRAME_RATE_HZ, _pitches(spectra, onsets_s), levels_db, decays_db, timbres_db)


def is_single_line(spectra: Spectra) -> bool:
    """Whether, most of the time, the partials of one note hold nearly all the power."""
    notes = spectra.pitch.notes
    power = notes[:: max(4, len(notes) // 300)] ** 2
    totals = power.sum(axis=1)
    sounding = totals > 0.03 * totals.mean()
    if not sounding.any():
        return False
    shares = (power[sounding] @ _combs()).max(axis=1) / totals[sounding]
    return bool(np.median(shares) > _LEAST_SINGLE_LINE_SHARE)


@cache
def _combs() -> Floats:
    """(NOTES, melody notes): 1 at and beside each note's partials."""
    rows = {partial + spread for partial in _PARTIALS_SEMITONES for spread in (-1, 0, 1)}
    return np.sum([np.eye(NOTES, k=-row, dtype=np.float32) for row in rows], axis=0)[:, _LOWEST_MELODY_ROW:]


def _pitches(spectra: Spectra, onsets_s: Times) -> Floats:
    def notes_at(offset_s: float) -> Floats:
        frames = np.rint((onsets_s + offset_s) * PITCH_RATE_HZ).astype(np.int64)
        return spectra.pitch.notes.take(frames, axis=0, mode="clip")

    # Only part of the earlier sound is taken away, so that a repeated note still shows.
    entering = np.maximum(notes_at(0.1) - 0.7 * notes_at(-0.1), 0)
    salience = entering.copy()
    for number, semitones in enumerate(_PARTIALS_SEMITONES[1:4], start=1):
        salience[:, :-semitones] += 0.7**number * entering[:, semitones:]
    return salience.argmax(axis=1).astype(np.float32)
