"""Finds a theme in some of a score's notes, by correlating piano rolls in every transposition."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from indexer.analysis.values.score import Score
from indexer.analysis.works.balance.melodies import Notes

THRESHOLD_SD = 4.0
_STEP_S = 0.025
_MOST_STEPS = 200_000


@dataclass(frozen=True)
class ThemeMatch:
    start_s: float
    end_s: float
    transposition: int
    """Semitones from the theme up to this occurrence."""
    strength: float
    """The share of the theme's piano roll that is found there."""


def find_theme(
    score: Score, theme_notes: Notes, among_notes: Notes, *, until_s: float = np.inf, threshold_sd: float = THRESHOLD_SD
) -> tuple[ThemeMatch, ...]:
    """The peaks of the correlation that lie more than `threshold_sd` deviations above its mean, in order of time.

    The theme is cut off at `until_s`, or a last note that is held on would outweigh all the others.
    """
    if not len(theme_notes) or not len(among_notes):
        return ()
    step_s = max(_STEP_S, score.duration_s / _MOST_STEPS)
    first_s, last_s = float(score.start_s[theme_notes].min()), min(float(score.end_s[theme_notes].max()), until_s)
    theme = _piano_roll(score, theme_notes, first_s, last_s - first_s, step_s)
    roll = _piano_roll(score, among_notes, 0.0, score.duration_s, step_s)
    overlaps = _correlate(theme, roll)
    shifts = (
        np.arange(len(overlaps)) - (len(theme) - 1) + score.pitch[among_notes].min() - score.pitch[theme_notes].min()
    )
    nearest_first = np.argsort(np.abs(shifts), kind="stable")
    strengths = overlaps.max(axis=0) / theme.sum()
    # Two occurrences may overlap, as in a stretto, but by no more than half the theme.
    apart = max(1, theme.shape[1] // 2)
    peaks = strengths == maximum_filter1d(strengths, 2 * apart + 1)
    # In a dense or short score the threshold can exceed 1, which would hide even a complete occurrence.
    threshold = min(strengths.mean() + threshold_sd * strengths.std(), 0.95)
    matches, previous = [], -apart - 1
    for lag in np.flatnonzero(peaks & (strengths > threshold)).tolist():
        if lag - previous > apart:
            shift = int(shifts[nearest_first[overlaps[nearest_first, lag].argmax()]])
            matches.append(ThemeMatch(lag * step_s, lag * step_s + last_s - first_s, shift, float(strengths[lag])))
            previous = lag
    return tuple(matches)


def _piano_roll(score: Score, notes: Notes, first_s: float, duration_s: float, step_s: float) -> NDArray[np.bool_]:
    """(pitches from the lowest of `notes` to the highest, steps)."""
    rows = score.pitch[notes] - score.pitch[notes].min()
    starts = np.rint((score.start_s[notes] - first_s) / step_s).astype(np.int64)
    ends_s = np.minimum(score.end_s[notes] - first_s, duration_s)
    ends = np.maximum(starts + 1, np.rint(ends_s / step_s).astype(np.int64))
    changes = np.zeros((rows.max() + 1, round(duration_s / step_s) + 2), np.int32)
    np.add.at(changes, (rows, starts), 1)
    np.add.at(changes, (rows, ends), -1)
    return changes.cumsum(axis=1, dtype=np.int32)[:, :-1] > 0


def _correlate(theme: NDArray[np.bool_], roll: NDArray[np.bool_]) -> NDArray[np.int32]:
    """(shifts in pitch, lags): how many cells the two share. Running sums make a note's length cost nothing."""
    pitches, steps = roll.shape
    elapsed = np.pad(roll, ((0, 0), (1, theme.shape[1]))).cumsum(axis=1, dtype=np.int32)
    overlaps = np.zeros((pitches + len(theme) - 1, steps), np.int32)
    rows, edges = np.nonzero(np.diff(theme, prepend=False, append=False))
    for row, start, end in zip(rows[::2], edges[::2], edges[1::2], strict=True):
        lowest = len(theme) - 1 - row
        overlaps[lowest : lowest + pitches] += elapsed[:, end : end + steps] - elapsed[:, start : start + steps]
    return overlaps
