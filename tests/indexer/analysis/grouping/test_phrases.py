from itertools import pairwise

import numpy as np
import pytest

from indexer.analysis.dsp.spectra import spectra_of
from indexer.analysis.form.sections import Form
from indexer.analysis.grouping.phrases import find_grouping
from indexer.analysis.values.results import Pulse, Section
from indexer.demo.composer import Part, compose
from tests.indexer.analysis.grouping.test_sawada import BEAT_S, EXPERIMENTS, RATE, nodes, note


def form_of(labels, edges_s):
    return Form(tuple(Section(*span_s, label) for label, span_s in zip(labels, pairwise(edges_s), strict=True)))


def tree_of(samples):
    spectra = spectra_of(samples, RATE)
    return find_grouping(spectra, form_of("A", [0.0, spectra.duration_s]), None).tree


def play(pitches, lengths_s):
    sounds = []
    for pitch, length_s in zip(pitches, lengths_s, strict=True):
        time_s = np.arange(int(length_s * RATE)) / RATE
        phase = 2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * time_s
        wave = sum(np.sin(k * phase) * np.exp(-k * time_s) / k**2 for k in range(1, 7))
        sounds.append(0.2 * wave * np.clip(np.minimum(time_s, length_s - time_s) / 0.005, 0, 1))
    return np.concatenate(sounds)


def starts_s(tree):
    return sorted({group.start_s for group in nodes(tree)})


def depth(group):
    return 1 + max(map(depth, group.children), default=0)


def assert_tiles(tree):
    for group in nodes(tree):
        assert type(group.start_s) is float
        assert group.start_s < group.end_s
        if group.children:
            starts, ends = zip(*((child.start_s, child.end_s) for child in group.children), strict=True)
            assert (*starts, group.end_s) == (group.start_s, *ends)


@pytest.mark.parametrize(("notes", "notes_before"), EXPERIMENTS)
def test_the_papers_experiments(notes, notes_before):
    assert tree_of(np.concatenate(notes)).children[1].start_s == pytest.approx(notes_before * BEAT_S, abs=0.05)


@pytest.mark.parametrize("rubato", [0, 0.2])
def test_phrases_end_with_their_long_notes_and_go_in_pairs(rubato):
    pitches = [67, 69, 71, 72, 74, 72, 71, 69, 67, 69, 67, 69, 71, 72, 74, 72, 71, 69, 69, 67]
    lengths_s = np.tile([0.4, 0.4, 0.4, 0.4, 1.6], 4) * (1 + rubato * np.sin(np.arange(20) / 2))
    tree = tree_of(play(pitches, lengths_s))
    onsets_s = np.cumsum([0, *lengths_s[:-1]])
    assert starts_s(tree) == pytest.approx(onsets_s[::5], abs=0.05)
    assert tree.children[1].start_s == pytest.approx(onsets_s[10], abs=0.05)


@pytest.mark.parametrize("motif", [[60, 62, 64, 65, 64, 62], [60, 62, 64, 65, 67, 65, 64, 62]])
def test_even_notes_are_grouped_by_their_repeats(motif):
    tree = tree_of(play(motif * 4, [0.3] * 4 * len(motif)))
    halves = [child.start_s for half in tree.children for child in half.children]
    assert halves == pytest.approx(np.arange(4) * 0.3 * len(motif), abs=0.05)


def test_a_song_is_cut_at_its_bars_in_pairs_below_its_sections_and_in_rounds_above():
    song = compose([Part("verse", "I V vi IV I V vi IV"), Part("chorus", "IV V I I IV V I I")] * 2, tempo_bpm=120)
    spectra = spectra_of(song.samples, song.sample_rate)
    beats_s = np.arange(128) * 0.5
    form = form_of("ABAB", [0.0, 16.0, 32.0, 48.0, spectra.duration_s])

    grouping = find_grouping(spectra, form, Pulse(120, beats_s, beats_s[::4], 4))

    spans_s = {(group.start_s, group.end_s) for group in nodes(grouping.tree)}
    assert grouping.sections == form.sections
    assert {(section.start_s, section.end_s) for section in form.sections} <= spans_s
    assert {(0, 32), (0, 8), (8, 16), (16, 20), (20, 24)} <= spans_s
    assert set(starts_s(grouping.tree)) <= set(beats_s[::4])
    assert_tiles(grouping.tree)


def test_a_long_run_of_notes_gives_a_small_and_shallow_tree():
    random = np.random.default_rng(0)
    samples = play(random.integers(55, 80, 500), random.choice([0.1, 0.2, 0.4], 500))
    tree = tree_of(samples)
    assert_tiles(tree)
    assert 20 < len(nodes(tree)) / (len(samples) / RATE / 60) <= 110
    assert depth(tree) < 20


def test_hundreds_of_sections_stay_shallow():
    spectra = spectra_of(np.concatenate([note()] * 90), RATE)
    tree = find_grouping(spectra, form_of("AB" * 150, np.linspace(0, 45, 301).tolist()), None).tree
    assert_tiles(tree)
    assert depth(tree) < 15


@pytest.mark.parametrize("duration_s", [0.01, 0.05, 60])
def test_a_blip_or_a_drone_is_one_group(duration_s):
    assert tree_of(0.3 * np.sin(np.arange(int(duration_s * RATE)) * 0.1)).children == ()


def test_a_short_melody_is_one_section():
    spectra = spectra_of(play([60, 62, 64, 67] * 4, [0.4, 0.4, 0.4, 1.2] * 4), RATE)
    grouping = find_grouping(spectra, form_of("AB", [0.0, 3.3, spectra.duration_s]), None)
    assert grouping.sections == (Section(0, spectra.duration_s, "A"),)
    assert grouping.tree.children[1].start_s == pytest.approx(4.8, abs=0.05)
