"""A passage that comes again has the same chords, so each hearing of it is evidence for the others."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from indexer.analysis.chords.network import Hearing
from indexer.analysis.dsp.diagonals import sum_diagonals
from indexer.analysis.dsp.framing import chunks
from indexer.analysis.dsp.pitch import BINS_PER_NOTE
from indexer.analysis.dsp.vectors import unit_rows
from indexer.analysis.values.results import Floats

# Six minutes. Longer tracks are taken in equal parts.
_MOST_STEPS = 2000
# Passages of 2 ** 5 steps, about six seconds, are compared.
_DOUBLINGS = 5
_REPEATS = 4
_APART_STEPS = 16
# A repeat's say grows from nothing at the first correlation to that of the passage itself at the second.
_UNLIKE, _ALIKE = 0.4, 1.0
# The same moment must agree as well as its surroundings, or a repeat with one chord altered would be overruled.
_MOMENT_STEPS = 5


def share_between_repeats(hearing: Hearing, steps: Floats) -> None:
    """Replace each step's probabilities by their weighted mean with those of its closest repeats."""
    parts = -(-len(steps) // _MOST_STEPS)
    for rows in chunks(len(steps), -(-len(steps) // parts)):
        if rows.stop - rows.start > 2**_DOUBLINGS:
            repeats, weights = _closest_repeats(_notes(steps[rows]))
            for chances in (hearing.chords[rows].reshape(repeats.shape[1], -1), hearing.bass[rows]):
                chances += np.einsum("rs,rsc->sc", weights, chances[repeats])
                chances /= 1 + weights.sum(axis=0)[:, None]


def _notes(steps: Floats) -> Floats:
    """(steps, notes) at unit length: the notes that stand out, less what sounds throughout."""
    levels = np.sqrt(steps[:, 1::BINS_PER_NOTE])
    notes = np.maximum(levels - uniform_filter1d(levels, 7, axis=1), 0)
    notes -= notes.mean(axis=0)
    return unit_rows(notes, softening=1e-6)


def _closest_repeats(notes: Floats) -> tuple[NDArray[np.intp], Floats]:
    """(_REPEATS, steps): where each step comes again, and how much that should count."""
    count, length = len(notes), 2**_DOUBLINGS
    padded = np.pad(notes, ((length // 2, length // 2 - 1), (0, 0)))
    # Given the same array twice, NumPy computes one triangle and mirrors it, which is slower.
    likeness = padded @ padded.T.copy()
    sum_diagonals(likeness, length)
    likeness[:, count:] = -np.inf
    likeness = likeness[:count]
    own, near = np.arange(count), np.arange(-_APART_STEPS, _APART_STEPS + 1)
    moments = uniform_filter1d(notes, _MOMENT_STEPS, axis=0)
    moments = unit_rows(moments, softening=1e-6)
    repeats, correlations, taken = [], [], own
    for _ in range(_REPEATS):
        likeness[own[:, None], np.clip(taken[:, None] + near, 0, count - 1)] = -length
        taken = likeness.argmax(axis=1)
        repeats.append(taken)
        correlations.append(np.minimum(likeness[own, taken] / length, np.einsum("sn,sn->s", moments, moments[taken])))
    return np.array(repeats), np.clip((np.array(correlations) - _UNLIKE) / (_ALIKE - _UNLIKE), 0, 1)
