"""Bars of three or four beats, from bass accents and changes of harmony."""

import librosa
import numpy as np
from scipy.ndimage import maximum_filter1d

from indexer.analysis.dsp.pitch import PITCH_RATE_HZ, fold_octaves
from indexer.analysis.dsp.spectra import FRAME_RATE_HZ, Spectra
from indexer.analysis.dsp.vectors import unit_rows
from indexer.analysis.pulse.onsets import BASS_BANDS, onset_strength
from indexer.analysis.values.results import Times

_FEWEST_BEATS = 8
_PAUSE_BEATS = 1.75
_ACCENT_WEIGHT = 0.4
# The chance per beat that the count slips, after an odd bar or a beat that the tracker dropped.
_SLIP = 1e-3
# Most music is in four, so three must fit clearly better.
_TRIPLE_HANDICAP = 0.05
# How much each beat of a bar is expected to stand out.
_PATTERNS = {3: (1.0, -0.5, -0.5), 4: (1.0, -0.5, 0.0, -0.5)}


def find_bars(spectra: Spectra, beats_s: Times) -> tuple[Times, int | None]:
    """Return the beats that start a bar, and the beats per bar. Too few beats give neither."""
    if len(beats_s) < _FEWEST_BEATS:
        return beats_s[:0], None
    salience = _standardised(_harmonic_change(spectra, beats_s))
    salience += _ACCENT_WEIGHT * _standardised(_bass_accents(spectra, beats_s))
    gaps_s = np.diff(beats_s)
    runs = np.split(salience, 1 + np.flatnonzero(gaps_s > _PAUSE_BEATS * np.median(gaps_s)))
    (three, fit_of_three), (four, fit_of_four) = _count(runs, 3), _count(runs, 4)
    if fit_of_three > fit_of_four + _TRIPLE_HANDICAP:
        return beats_s[three == 0], 3
    return beats_s[four == 0], 4


def _standardised(values: Times) -> Times:
    return np.clip((values - values.mean()) / (values.std() + 1e-6), -3, 3)


def _bass_accents(spectra: Spectra, beats_s: Times) -> Times:
    strength = maximum_filter1d(onset_strength(spectra, BASS_BANDS), 7)
    return strength.take(np.rint(beats_s * FRAME_RATE_HZ).astype(int), mode="clip").astype(np.float64)


def _harmonic_change(spectra: Spectra, beats_s: Times) -> Times:
    """Per beat, the cosine distance between the two beats before it and the two after, in the bass and above."""
    frames = np.ceil(np.pad(beats_s, 2, mode="reflect", reflect_type="odd") * PITCH_RATE_HZ).astype(int)
    change = np.zeros(len(beats_s))
    for lowest, highest in ((28, 51), (52, 87)):
        chroma = fold_octaves(spectra.pitch.notes, lowest_note=lowest, highest_note=highest)
        totals = np.cumsum(np.pad(chroma, ((1, 0), (0, 0))), axis=0, dtype=np.float64).take(frames, 0, mode="clip")
        pairs = totals[2:] - totals[:-2]
        pairs -= pairs.min(axis=1, keepdims=True)
        pairs = unit_rows(pairs, softening=1e-6)
        change += 1 - (pairs[:-2] * pairs[2:]).sum(axis=1)
    return change


def _count(runs: list[Times], beats_per_bar: int) -> tuple[Times, float]:
    """Each beat's place in its bar, from 0, and how well that count fits per beat. It starts anew with each run."""
    pattern = np.array(_PATTERNS[beats_per_bar])
    advance = np.roll(np.eye(beats_per_bar), 1, axis=1)
    transition = advance * (1 - beats_per_bar * _SLIP) + _SLIP
    counts, total_fit = [], 0.0
    for salience in runs:
        fits = np.outer(pattern / pattern.std(), salience) / 2
        places = librosa.sequence.viterbi(np.exp(fits - fits.max(axis=0)), transition).astype(int)
        slips = np.count_nonzero(np.diff(places) % beats_per_bar != 1)
        total_fit += fits[places, np.arange(len(places))].sum() + slips * np.log(_SLIP)
        counts.append(places)
    return np.concatenate(counts), total_fit / sum(map(len, runs))
