"""Where the chords move to another scale and stay there."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from indexer import trained
from indexer.analysis.chords.paths import best_runs
from indexer.analysis.chords.templates import transposition, triad_index
from indexer.analysis.key.profiles import KEYS
from indexer.analysis.values.harmony import Key
from indexer.analysis.values.results import ChordSegment, Floats

SHORTEST_KEY_S = 15.0
# In seconds times log probability. Neighbouring keys borrow each other's chords, so a move to one needs more proof.
_DISTANT_COST, _NEIGHBOUR_COST = 16.0, 30.0
# However long one chord is held, it is no modulation.
_LONGEST_SAY_S = 4.0
_LEAST_SHARE = 0.005


def fifths_apart(one: Key, other: Key) -> int:
    """By how many sharps or flats the two key signatures differ."""
    sharps, others = (7 * (key.tonic + 3 * (key.mode == "minor")) for key in (one, other))
    return min((sharps - others) % 12, (others - sharps) % 12)


@cache
def _chord_fits() -> Floats:
    """(KEYS, TRIADS): the log of each triad's share of the time in each key."""
    shares = trained.load("chord_bigram")["in_key"]
    return np.log([mode[transposition(-tonic)] + _LEAST_SHARE for mode in shares for tonic in range(12)])


@cache
def _change_costs() -> Floats:
    neighbours = [[fifths_apart(one, other) <= 1 or one.tonic == other.tonic for other in KEYS] for one in KEYS]
    return np.where(neighbours, _NEIGHBOUR_COST, _DISTANT_COST).astype(np.float32)


def stretches(chords: Sequence[ChordSegment]) -> list[slice]:
    """Slices that tile `chords`, each in one key. If there are several, each lasts SHORTEST_KEY_S or more."""
    fits = _chord_fits()
    scores = np.zeros((len(chords), len(KEYS)), np.float32)
    for row, segment in zip(scores, chords, strict=True):
        if (index := triad_index(segment.chord)) is not None:
            row[:] = fits[:, index] * min(segment.end_s - segment.start_s, _LONGEST_SAY_S)
    runs = best_runs(scores, _change_costs())
    lasting = [first for first, stop, _ in runs if chords[stop - 1].end_s - chords[first].start_s >= SHORTEST_KEY_S]
    starts = [0, *lasting[1:]]
    return [slice(first, stop) for first, stop in zip(starts, [*starts[1:], len(chords)], strict=True)]
