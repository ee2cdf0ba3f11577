from functools import cache

import numpy as np
import pytest

from indexer.analysis.dsp.spectra import SAMPLE_RATE, spectra_of
from indexer.demo.composer import Part, compose
from indexer.plan.recipe import Recipe
from indexer.plan.stages import DEFAULT_RECIPE, STAGES
from indexer.workers.analyse_file import run_stages

TIME_S = np.arange(20 * SAMPLE_RATE) / SAMPLE_RATE
METHODS = {
    f"{stage}-{each.name}": (stage, each)
    for stage in ("texture_vector", "rhythm_vector")
    for each in STAGES[stage].methods
}


@pytest.fixture(params=METHODS)
def vector(request):
    stage, method = METHODS[request.param]

    def vector(samples):
        recipe = Recipe(DEFAULT_RECIPE.methods | {stage: method})
        outcome = run_stages(spectra_of(samples, SAMPLE_RATE), recipe, [stage])[stage]
        assert outcome.error is None
        return outcome.result

    return vector


@cache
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
