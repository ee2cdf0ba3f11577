"""Rhythm features of the energy in three bands: RLPC, PSPs and ACFPs, after Miyoshi, Tsuge and Fukumi (2013)."""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from indexer.analysis.dsp.spectra import FRAME_RATE_HZ
from indexer.analysis.values.results import Floats

Doubles = NDArray[np.float64]

WINDOW_FRAMES, _HOP_FRAMES = round(5 * FRAME_RATE_HZ), round(0.5 * FRAME_RATE_HZ)
LPC_ORDER, CEPSTRUM_LENGTH = 15, 18

_BLACKMAN = np.blackman(WINDOW_FRAMES)
_ONSET_SMOOTHING_FRAMES, _ONSET_DB_PER_FRAME = 3, 1.0
_PEAK_SMOOTHING_FRAMES, _PEAK_RISE_PER_LAG = 5, 0.01
# A steady or empty band has no rhythm to model. This much white noise keeps rounding errors from posing as one.
_NOISE_DB2 = 1e-3


def rlpc(band_db: Floats) -> Floats:
    """The mean LPC cepstrum of the 5 s windows of (..., frames, 3) energies: 18 values for each band in turn."""
    windows = _windows(band_db).astype(np.float64)
    windows -= windows.mean(axis=-1, keepdims=True)
    windows *= _BLACKMAN
    cepstra = lpc_cepstrum(*linear_prediction(windows)).mean(axis=-2)
    return cepstra.reshape(*band_db.shape[:-2], -1).astype(np.float32)


def psps(band_db: Floats) -> Floats:
    """Power spectrum peaks: the mean number of onsets per window in each band, then its deviation."""
    smooth = uniform_filter1d(band_db, _ONSET_SMOOTHING_FRAMES, axis=-2)
    return _count_rises(_windows(smooth), _ONSET_DB_PER_FRAME)


def acfps(band_db: Floats) -> Floats:
    """Autocorrelation function peaks: their mean number per window in each band, then its deviation."""
    windows = _windows(uniform_filter1d(band_db, _PEAK_SMOOTHING_FRAMES, axis=-2))
    size = scipy.fft.next_fast_len(2 * WINDOW_FRAMES, real=True)
    spectrum = scipy.fft.rfft(windows - windows.mean(axis=-1, keepdims=True), size)
    correlation = scipy.fft.irfft(np.square(np.abs(spectrum)), size)[..., :WINDOW_FRAMES]
    return _count_rises(correlation / (correlation[..., :1] + _NOISE_DB2 * WINDOW_FRAMES), _PEAK_RISE_PER_LAG)


def linear_prediction(signals: Doubles) -> tuple[Doubles, Doubles]:
    """Levinson-Durbin on the last axis of many signals at once: the filters (1, a1 .. ap), and their error powers."""
    length = signals.shape[-1]
    lags = [np.vecdot(signals[..., lag:], signals[..., : length - lag]) for lag in range(LPC_ORDER + 1)]
    correlation = np.stack(lags, axis=-1) / length
    error = correlation[..., 0] + _NOISE_DB2
    filters = np.zeros_like(correlation)
    filters[..., 0] = 1
    for order in range(1, LPC_ORDER + 1):
        reflection = -np.vecdot(filters[..., :order], correlation[..., order:0:-1]) / error
        filters[..., : order + 1] += reflection[..., None] * filters[..., order::-1]
        error *= 1 - reflection**2
    return filters, error


def lpc_cepstrum(filters: Doubles, error: Doubles) -> Doubles:
    """The paper's equations 5 to 7. Taking coefficients beyond the order as zero corrects the limits of the last."""
    padded = np.zeros((*error.shape, CEPSTRUM_LENGTH))
    padded[..., : LPC_ORDER + 1] = filters
    cepstrum = -padded
    cepstrum[..., 0] = np.log(error)
    for index in range(2, CEPSTRUM_LENGTH):
        weighted = cepstrum[..., 1:index] * (np.arange(1, index) / index)
        cepstrum[..., index] -= np.vecdot(weighted, padded[..., index - 1 : 0 : -1])
    return cepstrum


def _windows(band_db: Floats) -> Floats:
    """A view of shape (..., bands, windows, WINDOW_FRAMES)."""
    return sliding_window_view(np.ascontiguousarray(band_db.mT), WINDOW_FRAMES, axis=-1)[..., ::_HOP_FRAMES, :]


def _count_rises(curves: Floats, least_slope: float) -> Floats:
    """Each run of a three-point regression slope above the threshold leads to one peak."""
    rising = curves[..., 2:] - curves[..., :-2] > 2 * least_slope
    counts = (rising[..., 1:] & ~rising[..., :-1]).sum(axis=-1)
    return np.concatenate([counts.mean(axis=-1), counts.std(axis=-1)], axis=-1).astype(np.float32)
