"""How excerpts move: their modulation spectra, the clarity and pace of their pulse, and their onsets."""

from functools import cache

import numpy as np
import scipy.fft

from indexer.analysis.dsp.spectra import FRAME_RATE_HZ
from indexer.analysis.values.results import Floats

BANDS = 12
"""The functions here take levels of shape (excerpts, BANDS, frames), each the mean of five mel bands."""

# Long enough for a 15 s excerpt and lags of 4 s not to wrap around.
_FFT_SIZE = 1728
_MODULATION_STEP_OCTAVES = 0.65
_MODULATION_CENTRES_HZ = 2.0 ** np.arange(-1.5, 5.1, _MODULATION_STEP_OCTAVES)
_LAG_EDGES = np.rint(FRAME_RATE_HZ * 2.0 ** np.arange(-3.5, 2.1, 0.5)).astype(int)
_BEAT_LAGS = np.arange(round(0.25 * FRAME_RATE_HZ), round(1.0 * FRAME_RATE_HZ))
_ONSET_RISES_DB = (1.5, 3.0, 6.0)


def modulation_spectrum(band_db: Floats) -> Floats:
    """The log power with which five registers swing at each rate, from 0.35 to 32 Hz."""
    levels = _means((0, 1), (1, 3), (3, 6), (6, 9), (9, BANDS)) @ band_db
    power = _power(levels - levels.mean(axis=-1, keepdims=True))
    return np.log(power @ _modulation_filters() / levels.shape[-1] + 0.1).reshape(len(levels), -1)


def pulse_traits(band_db: Floats) -> Floats:
    """How strong the onsets are and how they repeat: in the bass, the middle, the treble and all together."""
    onsets = _means((0, 1), (1, 7), (7, BANDS), (0, BANDS)) @ np.maximum(band_db[..., 2:] - band_db[..., :-2], 0)
    mean, frames = onsets.mean(axis=-1), onsets.shape[-1]
    centred = onsets - mean[..., None]
    lags = np.arange(_LAG_EDGES[-1], dtype=np.float32)
    # Long lags have fewer products. Making up for only half of them keeps a short excerpt's from being noise.
    correlation = scipy.fft.irfft(_power(centred))[..., : len(lags)] / (frames - lags / 2)
    variance = correlation[..., 0] + 1e-2
    correlation /= variance[..., None]
    # A beat repeats at its multiples too.
    beats = correlation[..., np.outer(_BEAT_LAGS, (1, 2, 3, 4))].mean(axis=-1)
    clearest = np.exp(20 * beats)
    clearest /= clearest.sum(axis=-1, keepdims=True)
    middle = onsets[..., 1:-1]
    peaks = middle * ((middle > onsets[..., :-2]) & (middle >= onsets[..., 2:]))
    columns = [
        np.maximum.reduceat(correlation, _LAG_EDGES[:-1], axis=-1),
        correlation[..., _LAG_EDGES[0] :].std(axis=-1),
        beats.max(axis=-1),
        clearest @ np.log(_BEAT_LAGS),
        *(np.vecdot(clearest, correlation[..., np.rint(_BEAT_LAGS / parts).astype(int)]) for parts in (2, 3, 4)),
        np.log(mean + 0.05),
        np.arcsinh(np.vecdot(centred * centred, centred) / frames / variance**1.5),
        *(np.sqrt((peaks > rise_db).sum(axis=-1) * FRAME_RATE_HZ / frames) for rise_db in _ONSET_RISES_DB),
    ]
    return np.dstack(columns).reshape(len(onsets), -1)


def _power(curves: Floats) -> Floats:
    return np.square(np.abs(scipy.fft.rfft(curves, _FFT_SIZE)))


@cache
def _means(*ranges: tuple[int, int]) -> Floats:
    """A matrix that averages each range of bands."""
    return np.array([np.isin(range(BANDS), range(low, high)) / (high - low) for low, high in ranges], np.float32)


@cache
def _modulation_filters() -> Floats:
    rates_hz = np.maximum(np.fft.rfftfreq(_FFT_SIZE, 1 / FRAME_RATE_HZ), 1e-3)
    filters = np.maximum(0, 1 - np.abs(np.log2(rates_hz[:, None] / _MODULATION_CENTRES_HZ)) / _MODULATION_STEP_OCTAVES)
    return (filters / filters.sum(axis=0)).astype(np.float32)
