from itertools import pairwise

import numpy as np
import pytest

from app.chord_sheets.bars import fill_bars, into_sections
from indexer.analysis.values.results import Section, Span


def spans(*edges_s):
    return [Span(*pair) for pair in pairwise(edges_s)]


def chords_of(bars):
    return [[cell.chord for cell in bar] for bar in bars]


def test_a_change_just_off_a_bar_line_falls_on_it():
    assert chords_of(fill_bars(spans(0, 2.1, 3, 7.9, 10), [0.05, 2, 4, 6, 8])) == [[0], [1, 2], [2], [2], [3]]


def test_an_upbeat_is_a_bar_of_its_own():
    assert chords_of(fill_bars(spans(0, 0.5, 4.5), [0.5, 2.5])) == [[0], [1], [1]]


def test_without_a_pulse_each_chord_stands_alone():
    assert chords_of(fill_bars(spans(0, 1, 9), [])) == [[0], [1]]
    assert fill_bars([], [0, 2]) == []


@pytest.mark.parametrize("seed", range(10))
def test_cells_cover_the_track_without_gaps(seed):
    random = np.random.default_rng(seed)
    chords = spans(0, *np.cumsum(random.exponential(0.1 + seed / 3, 60)))
    cells = [cell for bar in fill_bars(chords, np.cumsum(random.uniform(1, 3, 80)).tolist()) for cell in bar]
    assert (cells[0].start_s, cells[-1].end_s) == (0, chords[-1].end_s)
    assert all(one.start_s < one.end_s == other.start_s for one, other in pairwise(cells))


def test_bars_go_to_the_section_that_holds_their_middle():
    sections = into_sections(
        fill_bars(spans(0, 8), [0, 2, 4, 6]), [Section(0, 2.4, "A"), Section(2.4, 8, "B")], [Span(3.8, 8)]
    )
    assert [(one.label, one.refrain, len(one.bars)) for one in sections] == [("A", False, 1), ("B", True, 3)]
