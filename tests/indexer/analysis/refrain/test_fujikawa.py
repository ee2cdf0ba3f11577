import numpy as np
import pytest

from indexer.analysis.dsp.spectra import spectra_of
from indexer.analysis.refrain.fujikawa import find_refrain
from indexer.analysis.refrain.preview import choose_preview
from indexer.analysis.values.results import Pulse, Span

RATE, EIGHTH_S = 8000, 0.25


def tune(seed, seconds):
    return np.random.default_rng(seed).integers(60, 84, int(seconds / EIGHTH_S))


def play(*tunes):
    time_s = np.arange(int(EIGHTH_S * RATE)) / RATE
    hertz = 440 * 2 ** ((np.concatenate(tunes)[:, None] - 69) / 12)
    return (0.3 * np.sin(2 * np.pi * hertz * time_s) * np.hanning(len(time_s))).ravel()


def steady_pulse(duration_s):
    return Pulse(120.0, np.arange(0, duration_s, 2 * EIGHTH_S), np.zeros(0), None)


def refrain_of(samples):
    return find_refrain(spectra_of(samples, RATE), steady_pulse(len(samples) / RATE))


@pytest.mark.parametrize("key_change", [0, 2])
def test_the_returning_tune_is_the_refrain(key_change):
    chorus = tune(0, 20)
    refrain = refrain_of(play(tune(1, 24), chorus, tune(2, 24), chorus, tune(3, 16), chorus + key_change, tune(4, 8)))
    times_s = [(span.start_s, span.end_s) for span in refrain.occurrences]
    np.testing.assert_allclose(times_s, [(24, 44), (68, 88), (104, 124)], atol=1)
    assert refrain.preview.start_s in [span.start_s for span in refrain.occurrences]
    scores = [episode.score for episode in refrain.episodes]
    assert len(scores) == 10
    assert scores == sorted(scores, reverse=True)
    best = refrain.episodes[0]
    assert {type(best.score), type(best.occurrences[0].end_s), type(refrain.preview.end_s)} == {float}
    assert {type(pitch) for pitch in best.pitches} == {int}


@pytest.mark.parametrize(
    "samples",
    [play(tune(5, 90)), play(*[tune(6, 4)] * 22), 0.3 * np.sin(np.arange(60 * RATE) * 0.3)],
    ids=["never repeats", "loop", "drone"],
)
def test_a_piece_without_a_refrain_still_has_a_preview(samples):
    refrain = refrain_of(samples)
    assert refrain.occurrences == ()
    assert 15 <= refrain.preview.end_s - refrain.preview.start_s <= 30


def test_a_long_track_keeps_occurrences_from_all_its_parts():
    chorus = tune(0, 20)
    refrain = refrain_of(play(chorus, tune(1, 30), chorus, tune(2, 30), chorus, tune(3, 400), chorus, tune(4, 10)))
    np.testing.assert_allclose([span.start_s for span in refrain.occurrences], [0, 50, 100, 520], atol=1)


def test_silence_has_no_refrain_and_a_blip_is_its_own_preview():
    assert find_refrain(spectra_of(np.zeros(RATE), RATE), None) is None
    blip = spectra_of(play(tune(0, 1))[800:1200], RATE)
    assert find_refrain(blip, None).preview == Span(0.0, blip.duration_s)


@pytest.mark.parametrize("passage", [Span(0.1, 3), Span(10.2, 59), Span(55, 60)])
def test_a_preview_starts_on_a_beat_and_lasts_15_to_30_s(passage):
    pulse = steady_pulse(60)
    preview = choose_preview(passage, pulse, 60)
    assert preview.start_s in pulse.beats_s
    assert 15 <= preview.end_s - preview.start_s <= 30
    assert preview.start_s < passage.end_s
    assert passage.start_s < preview.end_s <= 60
