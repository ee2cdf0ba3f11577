"""How alike every two steps of a song are, and where passages return."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from indexer.analysis.dsp.diagonals import sum_diagonals
from indexer.analysis.dsp.vectors import unit_rows
from indexer.analysis.form.steps import Steps
from indexer.analysis.values.results import Floats

PASSAGE_STEPS = 16
NEAREST_LAG = 7
_RETURNS = 4
_KEY_CHANGE_PENALTY = 0.15
_SOFTNESS = 0.1


@dataclass(frozen=True)
class Likeness:
    """(steps, steps) correlations. Harmony and melody are compared in the key in which their passages agree best."""

    harmony: Floats
    melody: Floats
    words: Floats
    timbre: Floats

    @property
    def music(self) -> Floats:
        return (self.harmony + self.melody) / 2


@dataclass(frozen=True)
class Returns:
    """Per step, the four places where its passage returns best."""

    places: NDArray[np.intp]
    scores: Floats

    @property
    def weights(self) -> Floats:
        """They sum to nearly 1 where the passage does return, and to nearly 0 where not."""
        weights = np.exp((self.scores - np.float32(0.3)) / np.float32(_SOFTNESS))
        return weights / (1 + weights.sum(axis=1, keepdims=True))


def compare_steps(steps: Steps) -> Likeness:
    words = _directions(steps.words - uniform_filter1d(steps.words, 9, axis=0))
    timbre = _directions(steps.timbre - steps.timbre.mean(axis=0))
    # Half of the song's mean stays in, since a passage in another key has another mean.
    harmony, melody = (_directions(chroma - chroma.mean(axis=0) / 2) for chroma in (steps.harmony, steps.melody))
    in_key = [harmony @ harmony.T, melody @ melody.T]
    best = around(in_key[0] + in_key[1]) + 2 * _KEY_CHANGE_PENALTY
    both = np.hstack([harmony, melody])
    for semitones in range(1, 7):
        moved = np.roll(both.reshape(-1, 4, 12), semitones, axis=2).reshape(both.shape)
        scores = around(both @ moved.T)
        rows, columns = np.divmod(np.flatnonzero((scores > best) & (scores > 0.9)), len(best))
        best[rows, columns] = best[columns, rows] = scores[rows, columns]
        for matrix, view in zip(in_key, (slice(24), slice(24, 48)), strict=True):
            matrix[rows, columns] = matrix[columns, rows] = np.einsum(
                "ij,ij->i", both[rows, view], moved[columns, view]
            )
    return Likeness(in_key[0], in_key[1], words @ words.T, timbre @ timbre.T)


def _directions(values: Floats) -> Floats:
    values = values.reshape(len(values), -1)
    return unit_rows(values, softening=1e-2)


def ahead(matrix: Floats, length: int = PASSAGE_STEPS) -> Floats:
    """[i, j]: the mean likeness of the `length` steps from i and from j. `length` is a power of two."""
    sums = np.divide(matrix, length, dtype=np.float32, order="C")
    sum_diagonals(sums, length)
    return sums


def delayed(matrix: Floats, steps: int) -> Floats:
    """[i, j] is `matrix`[i - steps, j - steps], and 0 before the start."""
    moved = np.zeros_like(matrix)
    moved[steps:, steps:] = matrix[:-steps, :-steps]
    return moved


def around(matrix: Floats) -> Floats:
    """[i, j]: the mean likeness of the passages centred on i and on j."""
    return delayed(ahead(matrix), PASSAGE_STEPS // 2)


def find_returns(passages: Floats) -> Returns:
    """The best places in each row of `passages` that lie apart from the row's own step and from each other."""
    count = len(passages)
    rows, reach = np.arange(count)[:, None], np.arange(1 - NEAREST_LAG, NEAREST_LAG)
    left, place = passages.copy(), np.arange(count)
    places, scores = [], []
    for _ in range(_RETURNS):
        left[rows, np.clip(place[:, None] + reach, 0, count - 1)] = -1
        place = left.argmax(axis=1)
        places.append(place)
        scores.append(np.maximum(left[rows[:, 0], place], 0))
    return Returns(np.column_stack(places), np.column_stack(scores))
