import numpy as np
import pytest
import soxr

from indexer.analysis.dsp.resampling import resampler

CASES = [(44100, 10000), (22050, 4100)]


def halved(samples, rate, top_hz, cuts=()):
    stream = resampler(rate, rate // 2, top_hz)
    blocks = [stream.resample_chunk(block) for block in np.split(samples.astype(np.float32), cuts)]
    return np.concatenate([*blocks, stream.resample_chunk(np.zeros(0, np.float32), last=True)])


@pytest.mark.parametrize(("rate", "top_hz"), CASES)
def test_halving_is_soxrs_up_to_the_top_in_blocks_of_any_size(rate, top_hz):
    times_s = np.arange(30001) / rate
    tones = np.sin(2 * np.pi * np.linspace(30, top_hz, 20)[:, None] * times_s).mean(axis=0) * np.hanning(len(times_s))
    ours = halved(tones, rate, top_hz, [0, 1, 7, 130, 5001, 5002, 29990])
    np.testing.assert_allclose(ours, soxr.resample(tones, rate, rate // 2, "VHQ"), atol=2e-5)


@pytest.mark.parametrize(("rate", "top_hz"), CASES)
def test_nothing_folds_back_below_the_top(rate, top_hz):
    for hertz in np.linspace(rate / 2 - top_hz, rate / 2 - 1, 60):
        alias = halved(np.sin(2 * np.pi * hertz * np.arange(3000) / rate), rate, top_hz)[200:-200]
        assert np.abs(alias).max() < 10 ** (-80 / 20), hertz


def test_every_length_is_halved_upwards():
    assert [len(halved(np.ones(count), 44100, 10000)) for count in range(400)] == [
        -(-count // 2) for count in range(400)
    ]
