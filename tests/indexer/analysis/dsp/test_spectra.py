import librosa
import numpy as np
import pytest

from indexer.analysis.dsp.framing import StreamingStft
from indexer.analysis.dsp.spectra import SAMPLE_RATE, compute_spectra, spectra_of
from indexer.demo.composer import render_progression
from indexer.demo.synth import SAMPLE_RATE as SYNTH_RATE

NOISE = np.random.default_rng(0).normal(0, 0.1, 3 * SAMPLE_RATE).astype(np.float32)


def test_the_streaming_stft_is_librosas():
    stft = StreamingStft(512, 128)
    blocks = [stft.amplitudes(block) for block in np.split(NOISE, [7, 100, 5000])]
    streamed = np.vstack([*blocks, stft.amplitudes(NOISE[:0], last=True)])
    np.testing.assert_allclose(streamed, np.abs(librosa.stft(NOISE, n_fft=512, hop_length=128)).T / 128, atol=1e-6)


def test_block_sizes_change_nothing():
    whole, pieces = compute_spectra([NOISE]), compute_spectra(np.split(NOISE, [1, 130, 999, 40000]))
    np.testing.assert_allclose(pieces.image, whole.image.astype(int), atol=1)
    np.testing.assert_allclose(pieces.mel_db, whole.mel_db, atol=0.1)
    np.testing.assert_allclose(pieces.shape, whole.shape, rtol=1e-3, atol=1e-5)
    np.testing.assert_allclose(pieces.pitch.amplitude, whole.pitch.amplitude, atol=1e-4)


def test_spectral_shape_is_librosas():
    amplitude = np.abs(librosa.stft(NOISE, n_fft=512, hop_length=256))
    amplitude[librosa.fft_frequencies(sr=SAMPLE_RATE, n_fft=512) >= 10000] = 0
    plain = [
        librosa.feature.spectral_centroid(S=amplitude)[0],
        librosa.feature.spectral_bandwidth(S=amplitude)[0],
        librosa.feature.spectral_rolloff(S=amplitude, roll_percent=0.8)[0],
    ]
    np.testing.assert_allclose(compute_spectra([NOISE]).shape[:, :3], np.transpose(plain), rtol=0.01)


def test_gain_changes_only_the_level():
    loud, quiet = compute_spectra([NOISE]), compute_spectra([NOISE / 4])
    assert loud.level_dbfs - quiet.level_dbfs == pytest.approx(12.04, abs=0.01)
    np.testing.assert_allclose(quiet.image, loud.image.astype(int), atol=2)
    np.testing.assert_allclose(quiet.band_db, loud.band_db, atol=0.01)
    np.testing.assert_allclose(quiet.pitch.amplitude, loud.pitch.amplitude, atol=1e-4)


@pytest.mark.parametrize("cents", [-40, -15, 0, 30])
def test_tuning_is_estimated_and_corrected(cents):
    pitch = spectra_of(render_progression("C F", cents=cents), SYNTH_RATE).pitch
    assert pitch.tuning_cents == pytest.approx(cents, abs=5)
    assert pitch.amplitude[:, 90:].reshape(-1, 3).sum(axis=0).argmax() == 1
