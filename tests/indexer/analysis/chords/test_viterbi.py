from itertools import product

import numpy as np
import pytest

from indexer.analysis.chords.lattice import bar_lattice, free_lattice
from indexer.analysis.chords.templates import TRIADS, binary_templates
from indexer.analysis.chords.viterbi import decode
from indexer.analysis.dsp.pitch import PITCH_RATE_HZ
from indexer.analysis.values.results import Pulse, Span


def steady(beats_per_bar, beats_s):
    return Pulse(120.0, beats_s, beats_s[::beats_per_bar], beats_per_bar)


def spans(lattice):
    return [tuple(span) for span in lattice.boundaries_s[lattice.segments].tolist()]


def cuts(segments, from_s, to_s):
    if from_s == to_s:
        return [[]]
    return [[span, *rest] for span in segments if span[0] == from_s for rest in cuts(segments, span[1], to_s)]


def equation_1(path, chroma, templates, bigram):
    centres_s, half_s = np.arange(len(chroma)) / PITCH_RATE_HZ, 0.5 / PITCH_RATE_HZ
    total, before = 0, -1
    for start_s, end_s, chord in path:
        mean = np.maximum(np.minimum(centres_s + half_s, end_s) - np.maximum(centres_s - half_s, start_s), 0) @ chroma
        cost = 1 - mean @ templates[chord] / np.linalg.norm(mean)
        total += cost * (1 + 0.5 * (1 - bigram[before, chord])) * (end_s - start_s)
        before = chord
    return total


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "lattice",
    [free_lattice(Span(0.3, 2.3)), bar_lattice(Span(0, 4), steady(4, np.arange(8) / 2))],
    ids=["free", "bars"],
)
def test_the_search_equals_brute_force(lattice, seed):
    random = np.random.default_rng(seed)
    chroma = random.random((45, 12), np.float32) ** 8
    model = binary_templates([TRIADS[0], TRIADS[7], TRIADS[21]]), random.dirichlet([0.5] * 3, 4).astype(np.float32)
    paths = [
        [(*span, chord) for span, chord in zip(cut, chords, strict=True)]
        for cut in cuts(spans(lattice), *lattice.boundaries_s[[0, -1]])
        for chords in product(range(3), repeat=len(cut))
    ]
    assert decode(chroma, lattice, *model) == min(paths, key=lambda path: equation_1(path, chroma, *model))


def test_free_segments_have_the_papers_lengths():
    lengths_s = np.diff(spans(free_lattice(Span(0, 30))))
    assert (lengths_s.min(), lengths_s.max()) == pytest.approx((0.512, 1.92), abs=0.05)


def test_a_bar_is_whole_or_two_halves():
    assert spans(bar_lattice(Span(0, 2), steady(4, np.arange(4) / 2))) == [(0, 1), (0, 2), (1, 2)]
    assert spans(bar_lattice(Span(0, 1.5), steady(3, np.arange(3) / 2))) == [(0, 1), (0, 1.5), (1, 1.5)]


def test_time_without_beats_is_cut_freely():
    lattice = bar_lattice(Span(0, 24), steady(4, 20 + np.arange(8) / 2))
    assert np.diff(spans(lattice)).max() <= 2
    assert lattice.boundaries_s[-5:].tolist() == [20, 21, 22, 23, 24]
