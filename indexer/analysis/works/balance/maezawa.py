"""The volume balance of a recording of a score, after Maezawa, Goto and others."""

from collections.abc import Iterable, Iterator

import numpy as np

from indexer.analysis.dsp.framing import StreamingStft, chunks
from indexer.analysis.values.performance import COURSE_STEP_S, FOLDED, UNHEARD, Alignment, Balance
from indexer.analysis.values.results import Floats
from indexer.analysis.values.score import Score
from indexer.analysis.works.balance.fitting import SAMPLE_RATE, WINDOW, FittedFrames, fit_recording
from indexer.analysis.works.balance.melodies import folded_notes
from indexer.analysis.works.balance.mixture import Doubles, Integers

_HOP = 1024
_PITCH_CLASSES = 12
_EARLY_AND_LATE_S, _FEWEST_LONG_NOTES = ((0.0, 0.15), (0.4, 0.9)), 12


def estimate_balance(blocks: Iterable[Floats], score: Score, alignment: Alignment, *, tuning_cents: float) -> Balance:
    """Fit every frame of mono blocks at SAMPLE_RATE. All shares are zero if no note of the score is heard."""
    level_sums = np.zeros(len(score.pitch))
    frames_by_rank = np.zeros((len(score.pitch), _PITCH_CLASSES), np.int64)
    course = np.zeros((max(1, int(np.ceil(score.duration_s / COURSE_STEP_S))), len(score.part_names)))
    starts_s = np.interp(score.start_s, alignment.reference_s, alignment.recording_s)
    # For each note, early and late: the sum of its amplitudes, and their count.
    ages = np.zeros((len(score.pitch), 2, 2))
    for fitted in fit_recording(_spectra(blocks), 0.0, _HOP / SAMPLE_RATE, score, alignment, tuning_cents):
        score_s = np.interp(fitted.times_s, alignment.recording_s, alignment.reference_s)
        steps = (score_s / COURSE_STEP_S).astype(np.int64).clip(0, len(course) - 1)
        amplitudes = fitted.weights * fitted.amplitudes[fitted.frames]
        np.add.at(course, (steps[fitted.frames], score.part[fitted.notes]), amplitudes)
        heard = fitted.held & (fitted.weights > 0)
        for age, (from_s, until_s) in enumerate(_EARLY_AND_LATE_S):
            within = heard & (
                np.abs(fitted.times_s[fitted.frames] - starts_s[fitted.notes] - (from_s + until_s) / 2)
                < (until_s - from_s) / 2
            )
            np.add.at(ages[:, age], fitted.notes[within], np.column_stack([amplitudes[within], np.ones(within.sum())]))
        np.add.at(level_sums, fitted.notes[heard], fitted.weights[heard])
        np.add.at(frames_by_rank, (fitted.notes[heard], _places(fitted, score)[heard]), 1)
    levels = level_sums / frames_by_rank.sum(axis=1).clip(1)
    ranks = _note_ranks(frames_by_rank, score)
    return Balance(levels.astype(np.float32), ranks, _shares(course.sum(axis=0)), _shares(course), _decay_db(ages))


def _decay_db(ages: Doubles) -> float | None:
    long = ages[(ages > 0).all(axis=(1, 2))]
    early, late = (long[:, :, 0] / long[:, :, 1]).T
    return round(float(20 * np.log10(np.median(early / late))), 2) if len(long) >= _FEWEST_LONG_NOTES else None


def _spectra(blocks: Iterable[Floats]) -> Iterator[Floats]:
    stft = StreamingStft(WINDOW, _HOP)
    for block in blocks:
        for piece in chunks(len(block), 128 * _HOP):
            yield stft.amplitudes(block[piece])
    yield stft.amplitudes(np.zeros(0, np.float32), last=True)


def _places(fitted: FittedFrames, score: Score) -> Integers:
    """For each entry, how many pitch classes are louder than its own in its frame: unisons and octaves add up."""
    classes = score.pitch[fitted.notes] % _PITCH_CLASSES
    loudness = np.zeros((len(fitted.times_s), _PITCH_CLASSES))
    np.add.at(loudness, (fitted.frames, classes), fitted.weights * fitted.held)
    return np.argsort(np.argsort(-loudness, axis=1), axis=1)[fitted.frames, classes]


def _note_ranks(frames_by_rank: Integers, score: Score) -> Integers:
    frames = frames_by_rank.sum(axis=1)
    ranks = 1 + np.argmax(3 * frames_by_rank.cumsum(axis=1) > frames[:, None], axis=1)
    return np.where(frames == 0, UNHEARD, np.where(folded_notes(score), FOLDED, ranks))


def _shares(amplitudes: Doubles) -> Floats:
    return (amplitudes / amplitudes.sum(axis=-1, keepdims=True).clip(1e-30)).astype(np.float32)
