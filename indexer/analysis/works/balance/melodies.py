"""The N-best score, and the common and distinctive melodies. Sets of notes are sorted indices into the score."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.values.performance import FOLDED, UNHEARD
from indexer.analysis.values.score import Score

Notes = NDArray[np.int64]
Ranks = NDArray[np.int64]


def n_best(note_ranks: Ranks, n: int) -> Notes:
    """The notes that are among the `n` loudest for more than a third of their length."""
    return np.flatnonzero(_kept(np.asarray(note_ranks), n))


def common_notes(ranks_by_recording: Sequence[Ranks], n: int) -> Notes:
    """The notes in the N-best score of every recording that plays them."""
    ranks = np.asarray(ranks_by_recording)
    kept = _kept(ranks, n)
    return np.flatnonzero(kept.any(axis=0) & (kept | (ranks == UNHEARD)).all(axis=0))


def distinctive_notes(ranks_by_recording: Sequence[Ranks], n: int) -> list[Notes]:
    """For each recording, its N-best score without the common melody."""
    common = common_notes(ranks_by_recording, n)
    return [np.setdiff1d(n_best(ranks, n), common) for ranks in ranks_by_recording]


def folded_notes(score: Score) -> NDArray[np.bool_]:
    """Whether each note lies under a unison or a higher octave for two thirds of its length or more."""
    leading_s = np.zeros(len(score.pitch))
    # Of a unison the later note leads, so that repeated notes are not lost in a held one; then the upper part.
    order = np.lexsort((-score.part, score.start_s, score.pitch))
    for pitch_class in np.unique(score.pitch % 12):
        notes = order[score.pitch[order] % 12 == pitch_class]
        edges_s, places = np.unique(np.concatenate([score.start_s[notes], score.end_s[notes]]), return_inverse=True)
        leaders = np.full(len(edges_s) - 1, -1)
        for note, first, last in zip(notes, places[: len(notes)], places[len(notes) :], strict=True):
            leaders[first:last] = note
        np.add.at(leading_s, leaders[leaders >= 0], np.diff(edges_s)[leaders >= 0])
    return 3 * leading_s <= (score.end_s - score.start_s) * (1 + 1e-3)


def with_doublings(score: Score, notes: Notes) -> Notes:
    """`notes`, and those that double them in unison or in octaves for half their own length or more."""
    notes = np.asarray(notes, np.int64)
    found = [notes]
    for pitch_class in np.unique(score.pitch[notes] % 12):
        chosen = notes[score.pitch[notes] % 12 == pitch_class]
        edges_s = np.concatenate([score.start_s[chosen], score.end_s[chosen]])
        order = np.argsort(edges_s)
        sounding = np.cumsum(np.repeat([1, -1], len(chosen))[order])[:-1] > 0
        elapsed_s = np.concatenate([[0], np.cumsum(np.diff(edges_s[order]) * sounding)])
        others = np.flatnonzero(score.pitch % 12 == pitch_class)
        start_s, end_s = score.start_s[others], score.end_s[others]
        shared_s = np.interp(end_s, edges_s[order], elapsed_s) - np.interp(start_s, edges_s[order], elapsed_s)
        found.append(others[2 * shared_s >= (end_s - start_s) * (1 - 1e-3)])
    return np.unique(np.concatenate(found))


def _kept(ranks: Ranks, n: int) -> NDArray[np.bool_]:
    return (ranks > FOLDED) & (ranks <= n)
