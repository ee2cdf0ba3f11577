from itertools import pairwise

import numpy as np
import pytest

from indexer import trained
from indexer.analysis.chords.hiraga import recognise_chords
from indexer.analysis.chords.templates import transposition
from indexer.analysis.dsp.spectra import spectra_of
from indexer.analysis.pulse.ellis import track_pulse
from indexer.analysis.values.harmony import Chord
from indexer.analysis.values.results import Pulse
from indexer.demo.synth import SAMPLE_RATE, Hit, Note, render
from training.chords.bigram import OPENING, count_bigram, read_songs

C, G, AM, F = Chord(0, "maj"), Chord(7, "maj"), Chord(9, "min"), Chord(5, "maj")


def play(chords, chord_s=2.0, cents=0):
    events = []
    for place, chord in enumerate(chords):
        if chord:
            pitches = [36 + chord.root, *(60 + pitch for pitch in chord.pitch_classes)]
            events += [Note(place * chord_s, chord_s, pitch + cents / 100) for pitch in pitches]
            events += [Hit(place * chord_s + time_s, "snare") for time_s in np.arange(0, chord_s, 0.5)]
    return spectra_of(render(events, len(chords) * chord_s), SAMPLE_RATE)


def assert_tiles(segments, duration_s):
    assert (segments[0].start_s, segments[-1].end_s) == (0, duration_s)
    assert all(type(s.start_s) is type(s.end_s) is float and s.start_s < s.end_s for s in segments)
    assert all(a.end_s == b.start_s and a.chord != b.chord for a, b in pairwise(segments))


@pytest.mark.parametrize("cents", [0, -40, 35])
@pytest.mark.parametrize("with_bars", [False, True])
def test_a_progression_with_a_held_chord_and_silences(cents, with_bars):
    spectra = play([None, C, C, G, AM, None, None, F, G, C, None], cents=cents)
    segments = recognise_chords(spectra, track_pulse(spectra) if with_bars else None)
    assert [segment.chord for segment in segments] == [None, C, G, AM, None, F, G, C, None]
    assert [segment.start_s for segment in segments] == pytest.approx([0, 2, 6, 8, 10, 14, 16, 18, 20], abs=0.35)
    assert_tiles(segments, spectra.duration_s)


@pytest.mark.parametrize(("beats_per_bar", "chord_s"), [(4, 2.0), (4, 1.0), (3, 1.5)])
def test_known_bars_put_changes_exactly_on_bars_and_half_bars(beats_per_bar, chord_s):
    beats_s = np.arange(0, 4 * chord_s, 0.5)
    segments = recognise_chords(
        play([C, AM, F, G], chord_s), Pulse(120.0, beats_s, beats_s[::beats_per_bar], beats_per_bar)
    )
    assert [(s.start_s / chord_s, s.chord) for s in segments] == list(enumerate([C, AM, F, G]))


def test_an_arpeggio_is_one_chord():
    notes = [Note(step / 6, 1 / 6, (57, 60, 64)[step % 3]) for step in range(24)]
    assert [s.chord for s in recognise_chords(spectra_of(render(notes, 4), SAMPLE_RATE), None)] == [AM]


@pytest.mark.parametrize(("duration_s", "gain"), [(5, 0), (0.05, 0.1), (1, 0.1), (10, 0.1)])
def test_silence_and_noise_have_no_chord(duration_s, gain):
    spectra = spectra_of(np.random.default_rng(0).normal(0, gain, round(duration_s * SAMPLE_RATE)), SAMPLE_RATE)
    segments = recognise_chords(spectra, None)
    assert [segment.label for segment in segments] == ["N"]
    assert_tiles(segments, spectra.duration_s)


def test_the_shipped_bigram_is_the_same_in_every_key():
    bigram, up = trained.load("chord_bigram")["bigram"], transposition(1)
    assert bigram.sum(axis=1) == pytest.approx(1)
    assert bigram[np.ix_([*up, OPENING], up)] == pytest.approx(bigram)
    assert bigram[G.root, C.root] > 10 * bigram[G.root, 1]


def test_counting_skips_duplicates_and_transposes(tmp_path):
    (tmp_path / "index.csv").write_text("id,first_tonic,duplicate_of\n1,C,\n2,C,1\n")
    for name in "12":
        (tmp_path / f"{name}.chords.lab").write_text("0\t1\tN\n1\t2\tG:7\n2\t3\tC:maj/3\n3\t4\tX\n4\t5\tA:min\n")
    bigram = count_bigram(read_songs(tmp_path))
    # One count from the song and one from smoothing: D to G, as G to C was.
    assert bigram[2] == pytest.approx(np.where(np.arange(24) == 7, 2, 1) / 25)
