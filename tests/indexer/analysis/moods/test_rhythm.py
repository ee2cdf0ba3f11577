import numpy as np
import pytest
import scipy.linalg
import scipy.signal

from indexer.analysis.dsp.spectra import FRAME_RATE_HZ
from indexer.analysis.moods.rhythm import acfps, linear_prediction, lpc_cepstrum, psps, rlpc

TIME_S = np.arange(round(15 * FRAME_RATE_HZ)) / FRAME_RATE_HZ


def coloured_noise(shape):
    return scipy.signal.lfilter([1], [1, -1.2, 0.7], 5 * np.random.default_rng(0).standard_normal(shape))


def plain_lpc(signal):
    correlation = np.correlate(signal, signal, "full")[len(signal) - 1 :][:16] / len(signal)
    filter_ = np.append(1, scipy.linalg.solve_toeplitz(correlation[:-1], -correlation[1:]))
    return filter_, filter_ @ correlation


def fft_cepstrum(filter_, error):
    return np.fft.irfft(np.log(error / np.abs(np.fft.rfft(filter_, 8192)) ** 2))[:18]


def test_linear_prediction_solves_the_normal_equations():
    signals = coloured_noise((4, 431))
    for signal, filter_, error in zip(signals, *linear_prediction(signals), strict=True):
        expected_filter, expected_error = plain_lpc(signal)
        assert filter_ == pytest.approx(expected_filter, abs=1e-3)
        assert error == pytest.approx(expected_error, rel=1e-3)


def test_cepstrum_matches_the_fft_also_beyond_the_order():
    filters, errors = linear_prediction(coloured_noise((4, 431)))
    for cepstrum, filter_, error in zip(lpc_cepstrum(filters, errors), filters, errors, strict=True):
        assert cepstrum == pytest.approx(fft_cepstrum(filter_, error), abs=1e-9)


def test_rlpc_is_the_mean_cepstrum_of_each_band():
    bands = coloured_noise((3, 700)) - 20
    expected = []
    for band in bands:
        windows = [band[start : start + 431] for start in range(0, 700 - 430, 43)]
        cepstra = [fft_cepstrum(*plain_lpc((window - window.mean()) * np.blackman(431))) for window in windows]
        expected.extend(np.mean(cepstra, axis=0))
    assert rlpc(bands.T.astype(np.float32)) == pytest.approx(expected, abs=2e-3)


def test_psps_count_the_strokes_in_five_seconds():
    band_db = (-20 * ((TIME_S[:, None] + 0.125) * [1, 2, 4] % 1)).astype(np.float32)
    assert psps(band_db)[:3] == pytest.approx([5, 10, 20], abs=0.5)
    assert psps(band_db)[3:].max() < 0.6


def test_acfps_count_the_periods_that_stand_out():
    band_db = (6 * np.sin(2 * np.pi * TIME_S[:, None] * [1, 2, 4])).astype(np.float32)
    assert acfps(band_db)[:3] == pytest.approx([4, 9, 19], abs=1)


def test_an_empty_band_has_no_rhythm():
    band_db = np.full((len(TIME_S), 3), -80, np.float32)
    assert np.isfinite(rlpc(band_db)).all()
    assert not rlpc(band_db).reshape(3, 18)[:, 1:].any()
    assert not psps(band_db).any()
    assert not acfps(band_db).any()
