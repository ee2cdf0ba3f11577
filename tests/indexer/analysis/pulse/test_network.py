import numpy as np
import pytest

from indexer import trained
from indexer.analysis.dsp.spectra import spectra_of
from indexer.analysis.pulse.cues import CUES, cues_of
from indexer.analysis.pulse.learned import MODEL
from indexer.analysis.pulse.network import DILATIONS, activate, forward
from indexer.demo.library import PIECES
from indexer.demo.synth import SAMPLE_RATE


@pytest.fixture
def weights():
    return {name: values.astype(np.float32) for name, values in trained.load(MODEL).items()}


@pytest.mark.parametrize("steps", [1, 30, 150])
def test_the_network_equals_plain_convolutions(weights, steps):
    cues = np.random.default_rng(0).random((steps, CUES), np.float32)
    state = np.maximum(cues @ weights["entry"] + weights["entry_bias"], 0)
    for dilation, taps, bias, mix in zip(
        DILATIONS, weights["taps"], weights["tap_biases"], weights["mixes"], strict=True
    ):
        padded = np.pad(state, ((dilation, dilation), (0, 0)))
        hidden = [np.einsum("ti,tio->o", padded[step::dilation][:3], taps) for step in range(steps)]
        state = state + np.maximum(hidden + bias, 0) @ mix
    assert forward(cues, weights) == pytest.approx(state @ weights["exit"] + weights["exit_bias"], abs=1e-3)


def test_blocks_leave_no_seam(weights):
    spectra = spectra_of(np.tile(PIECES[0].song(SAMPLE_RATE).samples, 2), SAMPLE_RATE)
    whole = forward(cues_of(spectra.mel_db.astype(np.float32), spectra.pitch.notes), weights)
    assert len(whole) > 5000
    assert activate(spectra, weights).beat == pytest.approx(whole[:, 0], abs=0.01)
