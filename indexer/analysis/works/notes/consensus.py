"""From each recording's chances of notes to one score of three voices."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from indexer.analysis.dsp.pitch import LOWEST_NOTE, NOTES
from indexer.analysis.values.performance import Alignment
from indexer.analysis.values.results import Floats
from indexer.analysis.values.score import VOICES, Score
from indexer.analysis.works.alignment.features import RATE_HZ

LEAST_START, LEAST_HELD = 0.3, 0.3
_APART_FRAMES, _SHORTEST_FRAMES, _SLACK_FRAMES = 9, 4, 5


def estimate_score(heard: Iterable[tuple[Floats, Alignment]], duration_s: float) -> Score | None:
    """`heard` has each recording's `hear_notes`. None if they agree on no note."""
    return notes_in(agreed(heard, duration_s))


def agreed(heard: Iterable[tuple[Floats, Alignment]], duration_s: float) -> Floats:
    """The mean chances on the reference's axis, and in its key, over the recordings that play each moment."""
    times_s = np.arange(int(duration_s * RATE_HZ) + 1) / RATE_HZ
    sums, counts = np.zeros((len(times_s), NOTES, 2), np.float32), np.zeros(len(times_s), np.float32)
    for chances, alignment in heard:
        plays = (times_s >= alignment.reference_s[0] - 0.1) & (times_s <= alignment.reference_s[-1])
        for gap in alignment.skipped:
            plays &= (times_s < gap.start_s) | (times_s > gap.end_s)
        # Alignments are a few frames out, and players spread their chords.
        chances[..., 0] = maximum_filter1d(chances[..., 0], _SLACK_FRAMES, axis=0)
        frames = np.rint(np.interp(times_s[plays], alignment.reference_s, alignment.recording_s) * RATE_HZ).astype(int)
        sums[plays] += np.roll(chances.take(frames, axis=0, mode="clip"), -alignment.transposition, axis=1)
        counts += plays
    sums /= np.maximum(counts, 1)[:, None, None]
    return sums


def notes_in(chances: Floats, least_start: float = LEAST_START, least_held: float = LEAST_HELD) -> Score | None:
    starts, held = uniform_filter1d(chances[..., 0], _SLACK_FRAMES, axis=0), chances[..., 1]
    is_start = (starts > least_start) & (starts == maximum_filter1d(starts, _APART_FRAMES, axis=0))
    notes = []
    for row in range(NOTES):
        firsts = np.flatnonzero(is_start[:, row])
        firsts = firsts[np.diff(firsts, prepend=-_APART_FRAMES) > _APART_FRAMES // 2]
        silences = np.append(np.flatnonzero(held[:, row] < least_held), len(held))
        ends = silences[np.searchsorted(silences, np.minimum(firsts + _SHORTEST_FRAMES, len(held)))]
        for first, end in zip(firsts, np.minimum(ends, np.append(firsts[1:], len(held))), strict=False):
            if held[first : first + 2 * _SHORTEST_FRAMES, row].max() > least_held:
                notes.append((first, end, row))
    if not notes:
        return None
    first, end, row = np.array(notes).T
    voice = _voices(first, end, row)
    order = np.lexsort((row, voice, first))
    return Score(
        VOICES, voice[order], row[order] + LOWEST_NOTE, first[order] / RATE_HZ, end[order] / RATE_HZ, np.zeros(0)
    )


def _voices(first: NDArray[np.int64], end: NDArray[np.int64], row: NDArray[np.int64]) -> NDArray[np.int64]:
    """A note is in the top voice if it is the highest for most of its length, and likewise in the bass."""
    highest, lowest = np.full(end.max(), -1), np.full(end.max(), NOTES)
    spans = list(map(slice, first, end))
    for span, own in zip(spans, row, strict=True):
        highest[span], lowest[span] = np.maximum(highest[span], own), np.minimum(lowest[span], own)
    is_top, is_bass = (
        np.array([np.mean(edge[span] == own) > 0.5 for span, own in zip(spans, row, strict=True)])
        for edge in (highest, lowest)
    )
    return np.where(is_top & (~is_bass | (row + LOWEST_NOTE >= 55)), 0, np.where(is_bass, 2, 1))
