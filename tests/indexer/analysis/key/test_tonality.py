import numpy as np
import pytest

from indexer.analysis.chords.decoding import recognise_chords
from indexer.analysis.dsp.spectra import spectra_of
from indexer.analysis.key.tonality import find_tonality
from indexer.analysis.values.harmony import Key
from indexer.analysis.values.results import Tonality
from indexer.demo.composer import render_progression
from indexer.demo.synth import SAMPLE_RATE, Note, render

IN_C, IN_D = "C G Am F ", "D A Bm G "


def tonality_of(samples):
    spectra = spectra_of(samples, SAMPLE_RATE)
    return find_tonality(spectra, recognise_chords(spectra, None))


@pytest.mark.parametrize(
    ("progression", "key"),
    [
        (IN_C * 2, "C major"),
        ("Eb Cm Ab Bb " * 2, "Eb major"),
        ("Gm7 C7 Fmaj7 Fmaj7", "F major"),
        ("E7 A7 E7 E7 A7 A7 E7 E7 B7 A7 E7 E7", "E major"),
        ("Am Dm E Am", "A minor"),
        ("Bm G A Bm", "B minor"),
    ],
)
def test_common_progressions_have_one_key(progression, key):
    tonality = tonality_of(render_progression(progression))
    assert (tonality.key.name, tonality.segments) == (key, ())


def test_a_last_chorus_a_tone_higher_is_a_second_key():
    tonality = tonality_of(render_progression(IN_C * 4 + IN_D * 3))
    first, second = tonality.segments
    assert [tonality.key.name, first.key.name, second.key.name] == ["C major", "C major", "D major"]
    assert (first.start_s, first.end_s) == (0, second.start_s)
    assert (second.start_s, second.end_s) == pytest.approx((32, 56), abs=0.3)


@pytest.mark.parametrize("middle", ["Eb Bb Cm Ab ", "Am Dm Em Am " * 3])
def test_a_short_detour_or_a_stay_on_the_relative_minor_is_no_change(middle):
    assert tonality_of(render_progression("C F G C " * 3 + middle + "C F G C " * 3)) == Tonality(Key(0, "major"))


def test_a_melody_needs_no_chords():
    steps = [0, 0, 7, 7, 9, 9, 7, 7, 5, 5, 4, 4, 2, 2, 0]
    samples = render([Note(place / 2, 0.5, 62 + step) for place, step in enumerate(steps)], 8)
    assert find_tonality(spectra_of(samples, SAMPLE_RATE), None) == Tonality(Key(2, "major"))


def test_no_key_without_tonality():
    assert tonality_of(np.zeros(SAMPLE_RATE)) is None
    assert tonality_of(np.random.default_rng(0).normal(0, 0.1, 10 * SAMPLE_RATE)) is None
    assert tonality_of(render([Note(0, 0.05, 69)], 0.05)) is None
    assert tonality_of(render([Note(0, 10, 45, "organ")], 10)) is None
    assert tonality_of(render([Note(step / 2, 0.5, 60 + step * 7 % 12) for step in range(24)], 12)) is None
