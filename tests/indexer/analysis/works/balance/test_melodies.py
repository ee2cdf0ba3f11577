import numpy as np
import pytest

from indexer.analysis.values.performance import FOLDED, UNHEARD
from indexer.analysis.values.score import Score
from indexer.analysis.works.balance.melodies import (
    common_notes,
    distinctive_notes,
    folded_notes,
    n_best,
    with_doublings,
)
from indexer.analysis.works.balance.themes import find_theme


def score_of(notes):
    """From rows of start, end, pitch and part."""
    start_s, end_s, pitch, part = np.array(notes, float).T
    return Score(("a", "b", "c"), part.astype(int), pitch.astype(int), start_s, end_s, np.zeros(1))


def test_the_n_best_score_leaves_out_folded_and_unheard_notes():
    assert n_best(np.array([1, 3, FOLDED, 2, UNHEARD]), 2).tolist() == [0, 3]


def test_an_excerpt_has_a_say_only_in_the_notes_that_it_plays():
    ranks = [np.array([1, 1, 2, 1, UNHEARD]), np.array([1, 2, 1, 1, UNHEARD]), np.array([UNHEARD, 1, 1, 2, UNHEARD])]
    assert common_notes(ranks, 1).tolist() == [0]
    assert [notes.tolist() for notes in distinctive_notes(ranks, 1)] == [[1, 3], [2, 3], [1, 2]]


def test_a_note_folds_when_two_thirds_of_it_are_doubled_from_above():
    score = score_of([(0, 3, 60, 1), (0, 2, 72, 0), (0, 3, 50, 1), (0, 1.9, 74, 0), (4, 5, 67, 0), (4, 5, 67, 1)])
    assert folded_notes(score).tolist() == [True, False, False, False, False, True]


def test_doublings_are_unisons_and_octaves_but_not_a_long_pedal():
    score = score_of([(1, 2, 72, 0), (1, 2, 72, 1), (1, 2, 48, 2), (1, 2, 67, 2), (0, 8, 36, 2), (2, 3, 72, 1)])
    assert with_doublings(score, np.array([0])).tolist() == [0, 1, 2]
    assert with_doublings(score, np.zeros(0, int)).tolist() == []


def test_a_last_note_that_is_held_beyond_the_passage_does_not_hide_a_return():
    notes = [(at + i, at + i + 1, p, 0) for at in (0, 40) for i, p in enumerate([70, 63, 65, 58])]
    notes[3] = (3, 20, 58, 0)
    matches = find_theme(score_of(notes), np.arange(4), np.arange(8), until_s=4)
    assert [match.start_s for match in matches] == pytest.approx([0, 40])


def test_a_theme_is_found_in_every_key_but_only_among_the_given_notes():
    tune, entries = [60, 67, 64, 65, 71, 72, 62, 69], [(0, 0), (20, 7), (41.3, -14), (56, 1)]
    notes = [(at + i / 2, at + i / 2 + 0.5, p + shift, 0) for at, shift in entries for i, p in enumerate(tune)]
    notes += [(i / 2, i / 2 + 0.5, p, 1) for i, p in enumerate(np.random.default_rng(0).integers(40, 80, 120))]
    score, theme = score_of(notes), np.arange(8)

    matches = find_theme(score, theme, np.arange(len(notes)))

    assert [(m.start_s, m.transposition) for m in matches] == [(pytest.approx(at), shift) for at, shift in entries]
    assert [(m.end_s - m.start_s, m.strength) for m in matches] == [pytest.approx((4, 1))] * 4
    assert [m.transposition for m in find_theme(score, theme, np.arange(16, len(notes)))] == [-14, 1]
    assert find_theme(score, theme[:0], theme) == find_theme(score, theme, theme[:0]) == ()
