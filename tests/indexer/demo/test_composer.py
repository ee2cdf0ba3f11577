import numpy as np
import pytest

from indexer.analysis.dsp.pitch import PITCH_RATE_HZ, fold_octaves
from indexer.analysis.dsp.spectra import spectra_of
from indexer.analysis.values.harmony import Key
from indexer.demo.composer import Part, compose, parse_chord, render_progression
from indexer.demo.styles import STYLES
from indexer.demo.synth import SAMPLE_RATE


def strongest_pitches(spectra, start_s, end_s):
    frames = slice(round(start_s * PITCH_RATE_HZ), round(end_s * PITCH_RATE_HZ))
    return set(fold_octaves(spectra.pitch.notes[frames], lowest_note=54).sum(axis=0).argsort()[-3:])


def test_chords_are_read_by_degree_and_by_name():
    labels = [parse_chord(name, Key(9, "minor")).label for name in ("i", "VII", "iv7", "IIImaj7", "Bbm", "B:dim")]
    assert labels == ["A:min", "G:maj", "D:min7", "C:maj7", "Bb:min", "B:dim"]


def test_a_progression_sounds_its_chords():
    spectra = spectra_of(render_progression("C Am"), SAMPLE_RATE)
    assert [strongest_pitches(spectra, start, start + 2) for start in (0, 2)] == [{0, 4, 7}, {9, 0, 4}]


@pytest.mark.parametrize("style", STYLES)
def test_a_song_sounds_the_chords_that_it_tells(style):
    song = compose([Part("A", "I V vi IV", 4, melody=False)], key="D major", style=style)
    spectra = spectra_of(song.samples, song.sample_rate)
    assert [segment.label for segment in song.chords] == ["D:maj", "A:maj", "B:min", "G:maj"]
    for segment in song.chords:
        assert strongest_pitches(spectra, segment.start_s, segment.end_s) == set(segment.chord.pitch_classes)


def test_a_waltz_tells_its_bars_and_sections():
    song = compose([Part("A", "I", 2), Part("B", "V", 1)], tempo_bpm=180, style="waltz")
    assert song.pulse.downbeats_s == pytest.approx([0, 1, 2])
    assert len(song.pulse.beats_s) == 9
    assert [(section.label, section.end_s) for section in song.sections] == [("A", 2), ("B", 3)]


def test_the_seed_decides_the_melody():
    first, again, other = (compose([Part("A", "I V", 4)], seed=seed).samples for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
