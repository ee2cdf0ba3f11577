from itertools import pairwise

import numpy as np
import pytest

from indexer.analysis.dsp.spectra import spectra_of
from indexer.analysis.grouping.sawada import find_grouping
from indexer.analysis.grouping.texture import measure_texture
from indexer.analysis.values.results import Pulse

RATE, BEAT_S = 22050, 0.5


def note(pitch=60, *, gain=0.2, held=1.0, drive=0.0):
    time_s = np.arange(int(BEAT_S * RATE)) / RATE
    hertz = 440 * 2 ** ((pitch - 69) / 12)
    wave = sum(np.sin(2 * np.pi * hertz * k * time_s) * np.exp(-k * time_s) / k**2 for k in range(1, 9))
    wave = np.tanh(drive * wave) if drive else wave
    return gain * wave * np.clip(np.minimum(time_s, held * BEAT_S - time_s) / 0.01, 0, 1)


def grouping_of(notes):
    spectra = spectra_of(np.concatenate(notes), RATE)
    pulse = Pulse(60 / BEAT_S, np.arange(0, spectra.duration_s, BEAT_S), np.zeros(0), None)
    return find_grouping(spectra, measure_texture(spectra, pulse))


def nodes(group):
    return [group, *(node for child in group.children for node in nodes(child))]


EXPERIMENTS = [
    pytest.param([note(pitch) for pitch in (60, 62, 64, 76, 77)], 3, id="1c leap"),
    pytest.param([note(gain=0.04)] * 3 + [note(gain=0.4)] * 2, 3, id="1d dynamics"),
    pytest.param([note()] * 3 + [note(held=0.3)] * 2, 3, id="1e articulation"),
    pytest.param([note()] * 4 + [note(drive=20)] * 4, 4, id="3 timbre"),
]


@pytest.mark.parametrize(("notes", "notes_before"), EXPERIMENTS)
def test_the_papers_experiments(notes, notes_before):
    assert grouping_of(notes).tree.children[1].start_s == pytest.approx(notes_before * BEAT_S)


def test_sections_are_a_cut_of_the_tree_and_repeats_share_a_label():
    verse = [note(pitch) for pitch in (60, 64, 67, 64)] * 9
    chorus = [note(pitch, drive=20) for pitch in (65, 69, 72, 69)] * 9
    grouping = grouping_of([*verse, *chorus, *verse, *chorus, np.zeros(int(BEAT_S * RATE))])
    assert [section.label for section in grouping.sections] == list("ABAB")
    edges_s = [0, 18, 36, 54, 72.5]
    assert [(section.start_s, section.end_s) for section in grouping.sections] == list(pairwise(edges_s))
    groups = nodes(grouping.tree)
    assert set(pairwise(edges_s)) <= {(group.start_s, group.end_s) for group in groups}
    for group in (group for group in groups if group.children):
        starts_s, ends_s = zip(*((child.start_s, child.end_s) for child in group.children), strict=True)
        assert (*starts_s, group.end_s) == (group.start_s, *ends_s)
        assert type(group.start_s) is float


@pytest.mark.parametrize("duration_s", [0.05, 60])
def test_a_blip_or_a_drone_has_one_label(duration_s):
    spectra = spectra_of(0.3 * np.sin(np.arange(int(duration_s * RATE)) * 0.1), RATE)
    grouping = find_grouping(spectra, measure_texture(spectra, None))
    assert (grouping.tree.start_s, grouping.tree.end_s) == (0, spectra.duration_s)
    assert {section.label for section in grouping.sections} == {"A"}


def test_silence_has_no_grouping():
    assert grouping_of([np.zeros(RATE)]) is None
