"""Tempo: roughly from the onsets' autocorrelation, precisely from tracked beats."""

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d

from indexer.analysis.dsp.framing import chunks
from indexer.analysis.dsp.spectra import FRAME_RATE_HZ
from indexer.analysis.values.results import Floats, Times

_CANDIDATES_BPM = np.geomspace(40, 240, 600)
_USUAL_BPM, _SPREAD_OCTAVES = 120.0, 0.9
_WINDOW_FRAMES = 768
# A true beat also repeats at these multiples of its period; a dotted or triplet figure does not.
_MULTIPLES = (0.5, 1, 2, 4)
_MULTIPLE_WEIGHTS = (0.5, 1.0, 0.75, 0.75)
# The autocorrelation of noise stays below this many times 1 / sqrt(frames).
_CHANCE = 4.5
_LONE_FRAMES = 12


def periodicity(onsets: Floats) -> Floats:
    """The mean autocorrelation of overlapping windows, by lag in frames. Each window has the same say."""
    varying = onsets - uniform_filter1d(onsets, round(FRAME_RATE_HZ))
    varying = np.pad(varying, (0, max(0, _WINDOW_FRAMES - len(varying))))
    windows = np.lib.stride_tricks.sliding_window_view(varying, _WINDOW_FRAMES)[:: _WINDOW_FRAMES // 4]
    power = np.zeros(_WINDOW_FRAMES + 1, np.float32)
    for rows in chunks(len(windows), 64):
        powers = np.square(np.abs(scipy.fft.rfft(windows[rows], 2 * _WINDOW_FRAMES)))
        power += (powers / (powers.sum(axis=1, keepdims=True) + 1e-6)).sum(axis=0)
    correlation = scipy.fft.irfft(power)[:_WINDOW_FRAMES]
    return correlation / (correlation[0] + 1e-12)


def estimate_tempo_bpm(onsets: Floats) -> float | None:
    """The likeliest tempo, or None if the onsets repeat no more than noise does."""
    # Two lone clicks, such as a clip's cut ends, would otherwise correlate like a beat.
    ceiling = np.sort(onsets)[-min(_LONE_FRAMES, len(onsets))]
    correlation = periodicity(np.minimum(onsets, ceiling))
    periods = 60 * FRAME_RATE_HZ / _CANDIDATES_BPM
    at_multiples = np.interp(np.outer(_MULTIPLES, periods), np.arange(len(correlation)), correlation)
    if at_multiples[1:].max() < _CHANCE / np.sqrt(len(onsets)):
        return None
    prior = np.exp(-0.5 * (np.log2(_CANDIDATES_BPM / _USUAL_BPM) / _SPREAD_OCTAVES) ** 2)
    return float(_CANDIDATES_BPM[np.argmax(prior * (_MULTIPLE_WEIGHTS @ at_multiples))])


def tempo_of_beats_bpm(beats_s: Times) -> float:
    """The prevailing tempo of two or more beats, finer than their frame grid and blind to pauses."""
    step = int(np.clip(len(beats_s) // 4, 1, 16))
    periods_s = (beats_s[step:] - beats_s[:-step]) / step
    typical_s = np.quantile(periods_s, 0.5, method="lower")
    return float(60 / periods_s[np.abs(periods_s / typical_s - 1) < 0.02].mean())
