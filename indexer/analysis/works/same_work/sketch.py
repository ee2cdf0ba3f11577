"""A few kilobytes that say which notes a recording or a score plays."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.dsp.framing import chunks
from indexer.analysis.dsp.pitch import LOWEST_NOTE, NOTES, PitchSpectrum, fold_octaves
from indexer.analysis.values.results import Floats, Sketch
from indexer.analysis.values.score import Score
from indexer.analysis.works.same_work.chroma import FRAME_HOP, FRAME_RATE_HZ, pack, sounding, unpack
from indexer.analysis.works.same_work.passages import index_codes

if TYPE_CHECKING:
    from indexer.analysis.dsp.spectra import Spectra

SHORTEST_S = 10.0
BANDS, BAND_HOP, BAND_STEPS_PER_DB = 12, 4, 4
_BAND_FRAMES = 128
_BAND_RANGE_DB = 30
_BAND_NOTES = slice(50 - LOWEST_NOTE, 98 - LOWEST_NOTE)
_SILENT_AMPLITUDE = 10 ** (-50 / 20)
# The share of a frame's amplitude that stands out as peaks is lower than this only in noise and applause.
_LEAST_TONALITY = 0.03
# A MIDI file's tempo may be far from any performer's.
SCORE_STRETCHES = (1.0, 0.6, 1.7)
_PARTIALS = {0: 1.0, 12: 0.5, 19: 0.3, 24: 0.15, 28: 0.1}

_NUMBERS = LOWEST_NOTE + np.arange(NOTES)
# Bass notes are blurred, and the highest are mostly overtones.
_REGISTER = np.interp(_NUMBERS, [33, 55, 88, 105], [0, 1, 1, 0]).astype(np.float32)
_NEIGHBOURS = (np.abs(_NUMBERS[:, None] - _NUMBERS) <= 4).astype(np.float32)
_NEIGHBOURS /= _NEIGHBOURS.sum(axis=0)


def sketch_track(spectra: "Spectra") -> Sketch | None:
    return None if spectra.is_silent else sketch_pitches(spectra.pitch)


def sketch_pitches(pitch: PitchSpectrum) -> Sketch | None:
    """None unless at least SHORTEST_S of it has pitches."""
    frames = len(pitch.notes) // FRAME_HOP
    notes = pitch.notes[: frames * FRAME_HOP].reshape(frames, FRAME_HOP, NOTES).mean(axis=1)
    chroma = _chroma(notes)
    heard = np.flatnonzero(sounding(unpack(chroma)))
    if len(heard) < SHORTEST_S * FRAME_RATE_HZ:
        return None
    chroma = chroma[heard[0] : heard[-1] + 1]
    bands = _band_levels(pitch.notes[heard[0] * FRAME_HOP : heard[-1] * FRAME_HOP])
    return Sketch(chroma, bands, index_codes(unpack(chroma)))


def sketch_score(score: Score) -> Sketch | None:
    """The sketch of a plain rendering, in which each note has a few partials and fades a little."""
    rate_hz = FRAME_RATE_HZ * FRAME_HOP
    frames = int(score.duration_s * FRAME_RATE_HZ) + 2
    fading = (0.4 + 0.6 * np.exp(-np.arange(frames * FRAME_HOP) / (0.5 * rate_hz))).astype(np.float32)
    power = np.zeros((frames * FRAME_HOP, 128), np.float32)
    starts, ends = (score.start_s * rate_hz).astype(int), (score.end_s * rate_hz).astype(int) + 2
    for start, end, pitch in zip(starts, ends, score.pitch, strict=True):
        power[start:end, pitch] += fading[: end - start] ** 2
    intervals = _NUMBERS - np.arange(128)[:, None]
    partials = sum((intervals == interval) * np.float32(level**2) for interval, level in _PARTIALS.items())
    chroma = _chroma(np.sqrt(power @ partials).reshape(frames, FRAME_HOP, NOTES).mean(axis=1))
    if sounding(unpack(chroma)).sum() < min(SCORE_STRETCHES) * SHORTEST_S * FRAME_RATE_HZ:
        return None
    codes = np.vstack([index_codes(unpack(chroma), stretch) for stretch in SCORE_STRETCHES])
    return Sketch(chroma, np.zeros((0, BANDS), np.uint8), codes)


def _chroma(notes: Floats) -> NDArray[np.uint8]:
    """Fold the peaks of the compressed spectrum, which depend little on timbre, equalisation and hiss."""
    chroma = np.zeros((len(notes), 12), np.float32)
    for rows in chunks(len(notes)):
        compressed = np.sqrt(notes[rows])
        peaks = np.maximum(compressed - compressed @ _NEIGHBOURS, 0) * _REGISTER
        tonal = peaks.sum(axis=1) > _LEAST_TONALITY * (compressed @ _REGISTER)
        chroma[rows] = fold_octaves(peaks) * (tonal & (notes[rows].max(axis=1) > _SILENT_AMPLITUDE))[:, None]
    return pack(chroma)


def _band_levels(notes: Floats) -> NDArray[np.uint8]:
    """Third-octave levels about the middle, smooth enough to be interpolated between their frames."""
    window = np.hanning(4 * BAND_HOP + 1)
    first = max(0, (len(notes) - _BAND_FRAMES * BAND_HOP) // 2)
    middle = notes[first : first + _BAND_FRAMES * BAND_HOP, _BAND_NOTES]
    power = np.square(middle).reshape(len(middle), BANDS, -1).sum(axis=2)
    power /= np.maximum(power.mean(axis=0), 1e-4 * power.mean() + 1e-12)
    levels_db = 10 * np.log10(1 + power * 10 ** (_BAND_RANGE_DB / 20))
    smooth_db = np.lib.stride_tricks.sliding_window_view(levels_db, len(window), axis=0)[::BAND_HOP] @ window
    return np.rint(smooth_db / window.sum() * BAND_STEPS_PER_DB).astype(np.uint8)
