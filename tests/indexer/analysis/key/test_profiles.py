import numpy as np
import pytest

from indexer.analysis.chords.hiraga import recognise_chords
from indexer.analysis.dsp.spectra import spectra_of
from indexer.analysis.key.profiles import KEYS, chord_fits, estimate_key
from indexer.analysis.values.harmony import Chord, Key
from indexer.analysis.values.results import ChordSegment
from indexer.demo.synth import SAMPLE_RATE, Note, render

PROGRESSIONS = {
    "pop": ("major", [(0, "maj"), (7, "maj"), (9, "min"), (5, "maj"), (0, "maj")]),
    "two-five-one": ("major", [(2, "min7"), (7, "7"), (0, "maj7"), (0, "maj")]),
    "harmonic minor": ("minor", [(0, "min"), (5, "min"), (7, "maj"), (0, "min")]),
    "natural minor": ("minor", [(0, "min"), (8, "maj"), (10, "maj"), (0, "min")]),
}


def key_of(samples):
    spectra = spectra_of(samples, SAMPLE_RATE)
    return estimate_key(spectra, recognise_chords(spectra, None))


@pytest.mark.parametrize("name", PROGRESSIONS)
@pytest.mark.parametrize(("tonic", "cents"), [(0, 0), (3, 35), (9, -40)])
def test_progressions_in_several_keys_and_tunings(name, tonic, cents):
    mode, steps = PROGRESSIONS[name]
    chords = [Chord((tonic + step) % 12, quality) for step, quality in steps]
    notes = [
        Note(place, 1, pitch + cents / 100)
        for place, chord in enumerate(chords)
        for pitch in (48 + chord.root, *(60 + pitch for pitch in chord.pitch_classes))
    ]
    assert key_of(render(notes, len(chords))) == Key(tonic, mode)


def test_a_melody_needs_no_chords():
    notes = [
        Note(place / 2, 0.5, 62 + step) for place, step in enumerate([0, 0, 7, 7, 9, 9, 7, 7, 5, 5, 4, 4, 2, 2, 0])
    ]
    assert estimate_key(spectra_of(render(notes, 8), SAMPLE_RATE), None) == Key(2, "major")


def test_chords_alone_point_at_their_key():
    chords = [Chord(4, "maj"), Chord(9, "maj"), Chord(11, "7"), None, Chord(4, "maj7")]
    fits = chord_fits(ChordSegment(place, place + 1, chord) for place, chord in enumerate(chords))
    assert KEYS[fits.argmax()] == Key(4, "major")


def test_no_key_without_tonality():
    assert key_of(np.zeros(SAMPLE_RATE)) is None
    assert key_of(np.random.default_rng(0).normal(0, 0.1, 10 * SAMPLE_RATE)) is None
    assert key_of(render([Note(0, 0.05, 69)], 0.05)) is None
    assert key_of(render([Note(0, 10, 45, "organ")], 10)) is None
    assert key_of(render([Note(step / 2, 0.5, 60 + step * 7 % 12) for step in range(24)], 12)) is None
