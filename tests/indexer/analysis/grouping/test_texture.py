from dataclasses import replace

import numpy as np
import pytest

from indexer.analysis.dsp.spectra import IMAGE_RATE_HZ, spectra_of
from indexer.analysis.grouping.texture import DIRECTIONS, beat_textures, measure_texture
from indexer.analysis.pulse.grid import beat_edges
from indexer.analysis.values.results import Pulse

RATE = 22050


def noise(seconds):
    return np.random.default_rng(0).normal(0, 0.1, int(seconds * RATE)).astype(np.float32)


def pulse_at(beats_s):
    return Pulse(120.0, np.array(beats_s, float), np.zeros(0), None)


def plain_features(strip, later, higher):
    """The paper's equations 1 to 5 on the whole matrix."""
    p = np.zeros((256, 256))
    for frame, row in np.ndindex(strip.shape):
        if frame + later < len(strip) and 0 <= row + higher < strip.shape[1]:
            p[strip[frame, row], strip[frame + later, row + higher]] += 1
    p /= p.sum()
    i, j = np.indices(p.shape)
    di, dj = i - (p * i).sum(), j - (p * j).sum()
    correlation = (p * di * dj).sum() / np.sqrt((p * di**2).sum() * (p * dj**2).sum())
    gap = abs(i - j)
    return [(p * gap**2).sum(), (p * gap).sum(), (p / (1 + gap**2)).sum(), (p**2).sum(), correlation]


@pytest.mark.parametrize("greys", [3, 256, None])
def test_features_equal_those_of_the_whole_matrix(greys):
    spectra = spectra_of(noise(0.5), RATE)
    if greys:
        spectra = replace(spectra, image=np.random.default_rng(1).integers(0, greys, (80, 84), np.uint8))
    values = beat_textures(spectra, np.array([0, 30, 80]) / IMAGE_RATE_HZ)
    strips = spectra.image[:30], spectra.image[30:80]
    expected = [[plain_features(strip, *step) for step in DIRECTIONS] for strip in strips]
    np.testing.assert_allclose(values, expected, rtol=1e-4, atol=1e-6)


def test_flat_and_empty_strips_are_perfectly_smooth():
    spectra = replace(spectra_of(noise(0.5), RATE), image=np.full((80, 84), 7, np.uint8))
    values = beat_textures(spectra, np.array([0, 0.2, 0.2, 9.0, 10.0]))
    np.testing.assert_allclose(values, np.broadcast_to([0, 0, 1, 1, 1], (4, 4, 5)))


def test_gain_does_not_change_the_texture():
    loud, quiet = (measure_texture(spectra_of(noise(2) * gain, RATE), None) for gain in (1, 0.03))
    np.testing.assert_allclose(loud.values, quiet.values, rtol=0.08, atol=0.005)


def test_edges_keep_the_beats_and_fill_passages_without_any():
    np.testing.assert_allclose(beat_edges(pulse_at([2, 2.5, 3.1, 3.5, 3.99]), 4), [0, 0.5, 1, 1.5, 2, 2.5, 3.1, 3.5, 4])
    np.testing.assert_allclose(beat_edges(None, 2), [0, 0.5, 1, 1.5, 2])


def test_silence_has_no_texture_and_a_blip_has_one_strip():
    assert measure_texture(spectra_of(np.zeros(RATE, np.float32), RATE), None) is None
    blip = measure_texture(spectra_of(noise(0.05), RATE), None)
    assert blip.values.shape == (1, 4, 5)
    assert np.isfinite(blip.values).all()
