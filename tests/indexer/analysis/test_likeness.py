import numpy as np
import pytest

from indexer.analysis.likeness import rhythm_vector, texture_vector
from indexer.analysis.moods.excerpts import describe_excerpts
from indexer.analysis.pulse.ellis import track_pulse
from indexer.analysis.spectra import SAMPLE_RATE, spectra_of
from indexer.analysis.texture import measure_texture
from indexer.demo.composer import Part, compose

TIME_S = np.arange(20 * SAMPLE_RATE) / SAMPLE_RATE


def by_texture(samples):
    spectra = spectra_of(samples, SAMPLE_RATE)
    return texture_vector(spectra, measure_texture(spectra, track_pulse(spectra)))


def by_rhythm(samples):
    spectra = spectra_of(samples, SAMPLE_RATE)
    return rhythm_vector(spectra, describe_excerpts(spectra))


pytestmark = pytest.mark.parametrize("vector", [by_texture, by_rhythm])


def song(style, tempo_bpm, key="C major"):
    return compose([Part("A", "I V vi IV")], style=style, tempo_bpm=tempo_bpm, key=key, seed=tempo_bpm).samples


def test_songs_in_one_style_are_nearest(vector):
    styles = [("dance", 128), ("ambient", 70), ("jazz", 110)]
    known = np.array([vector(song(style, tempo)) for style, tempo in styles])
    others = [vector(song(style, tempo + 4, "D major")) for style, tempo in styles]
    assert [np.linalg.norm(known - other, axis=1).argmin() for other in others] == [0, 1, 2]


def test_gain_and_trailing_silence_hardly_move_a_track(vector):
    samples = song("pop", 120)
    changed = np.concatenate([samples / 100, np.zeros_like(samples)])
    assert np.sum((vector(changed) - vector(samples)) ** 2) < 0.1


@pytest.mark.parametrize(
    "samples",
    [np.sin(2 * np.pi * 110 * TIME_S), 1e-3 * np.random.default_rng(0).standard_normal(len(TIME_S))],
    ids=["drone", "hiss"],
)
def test_what_is_not_music_lies_further_out_than_most_music(vector, samples):
    assert np.sum(vector(samples) ** 2) > 2


@pytest.mark.parametrize("samples", [TIME_S[:0], 0 * TIME_S, np.sin(2000 * TIME_S) * (TIME_S < 1)])
def test_silence_and_blips_have_no_vector(vector, samples):
    assert vector(samples) is None
