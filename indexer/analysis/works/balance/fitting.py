"""Places a score's notes on a recording's frames, and fits the mixture to one batch of frames after another."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from indexer.analysis.values.performance import Alignment
from indexer.analysis.values.results import Floats, Span, Times
from indexer.analysis.values.score import Score
from indexer.analysis.works.balance.mixture import Doubles, Integers, Priors, fit_frames

SAMPLE_RATE, WINDOW = 22050, 2048
BIN_HZ = SAMPLE_RATE / WINDOW
BINS = int(7000 / BIN_HZ)
PARTIALS = 20
PRIORS = Priors()
_ROLL_OFF = 1.5
# A note may take part in frames a little outside it: the window is long, and a hall rings on.
_EARLY_S, _RINGING_S = 0.02, 0.05
_BACKGROUND_BINS = 101
_DOUBTFUL_CENTS = 25


@dataclass(frozen=True)
class FittedFrames:
    """A batch of frames. An entry is one note in one frame."""

    times_s: Times
    amplitudes: Floats
    """(frames,): the sum of the weighted spectrum."""
    masks: Floats
    """(frames, BINS): the share of each bin that belongs to the chosen notes."""
    frames: Integers
    notes: Integers
    weights: Doubles
    held: NDArray[np.bool_]
    """Whether the entry lies within the note's written length."""


def loudness_weights(hertz: Doubles) -> Doubles:
    """The A-weighting curve, which follows the 40-phon contour of equal loudness."""
    square = hertz**2
    poles = (square + 20.6**2) * np.sqrt((square + 107.7**2) * (square + 737.9**2)) * (square + 12194**2)
    return 1.259 * 12194**2 * square**2 / poles


def fit_recording(
    batches: Iterable[Floats],
    first_s: float,
    hop_s: float,
    score: Score,
    alignment: Alignment,
    tuning_cents: float,
    chosen_notes: Integers | None = None,
) -> Iterator[FittedFrames]:
    """Fit amplitude spectra with bins of BIN_HZ, whose frames are centred every `hop_s` from `first_s` on."""
    placement = _Placement(score, alignment, hop_s)
    # 45 cents sharp is also 55 cents flat of the next key, and the alignment may have settled on either.
    slips = [0, -np.sign(tuning_cents)] if abs(tuning_cents) > _DOUBTFUL_CENTS else [0]
    shifts = alignment.transposition + tuning_cents / 100 + np.array(slips)
    agreements = np.zeros(len(shifts))
    chosen, latest = np.zeros(len(score.pitch), bool), np.zeros(len(score.pitch))
    if chosen_notes is not None:
        chosen[chosen_notes] = True
    for batch in placement.of_batches(batches, first_s):
        spectra, frames, notes = batch.spectra, batch.frames, batch.notes
        written, kind = np.unique(score.pitch[notes], return_inverse=True)
        agreements += [_agreement(batch, score.pitch[notes] + shift) for shift in shifts]
        pitches = written + shifts[agreements.argmax()]
        fundamentals, shapes = _bins_of(pitches), _partial_shapes(pitches)
        background = uniform_filter1d(spectra, _BACKGROUND_BINS, axis=1).clip(1e-20)
        background /= background.sum(axis=1, keepdims=True)
        offsets = np.searchsorted(frames, np.arange(len(spectra) + 1))
        weights, masks = fit_frames(
            spectra, background, offsets, notes, fundamentals[kind], shapes[kind], chosen[notes], latest, PRIORS
        )
        held = placement.holds(notes, batch.times_s[frames])
        yield FittedFrames(batch.times_s, spectra.sum(axis=1), masks, frames, notes, weights, held)


@dataclass(frozen=True)
class _Batch:
    times_s: Times
    spectra: Floats
    frames: Integers
    notes: Integers


class _Placement:
    """Where the notes that a recording plays lie in its time."""

    def __init__(self, score: Score, alignment: Alignment, hop_s: float) -> None:
        self._hop_s, self._extra = hop_s, alignment.extra
        self._start_s = np.interp(score.start_s, alignment.reference_s, alignment.recording_s)
        self._end_s = np.interp(score.end_s, alignment.reference_s, alignment.recording_s)
        # Even the shortest note holds one frame.
        lacking_s = np.maximum(0, hop_s * 1.001 - (self._end_s - self._start_s))
        self._start_s, self._end_s = self._start_s - lacking_s / 2, self._end_s + lacking_s / 2
        first_s, last_s = alignment.reference_s[0], alignment.reference_s[-1]
        covered = (score.end_s > first_s + 1e-3) & (score.start_s < last_s - 1e-3)
        self._played = covered & ~_within((score.start_s + score.end_s) / 2, alignment.skipped)

    def holds(self, notes: Integers, times_s: Times) -> NDArray[np.bool_]:
        return (times_s >= self._start_s[notes]) & (times_s < self._end_s[notes])

    def of_batches(self, batches: Iterable[Floats], first_s: float) -> Iterator[_Batch]:
        weighting = loudness_weights(np.arange(BINS, dtype=np.float64) * BIN_HZ).astype(np.float32)
        from_s, until_s, done = self._start_s - _EARLY_S, self._end_s + _RINGING_S, 0
        for spectra in filter(len, batches):
            times_s = first_s + (done + np.arange(len(spectra))) * self._hop_s
            done += len(spectra)
            near = np.flatnonzero(self._played & (from_s <= times_s[-1]) & (until_s > times_s[0]))
            sounding = (times_s[:, None] >= from_s[near]) & (times_s[:, None] < until_s[near])
            frames, columns = np.nonzero(sounding & ~_within(times_s, self._extra)[:, None])
            yield _Batch(
                times_s, np.ascontiguousarray(spectra[:, :BINS] * weighting, np.float32), frames, near[columns]
            )


def _within(times_s: Times, spans: tuple[Span, ...]) -> NDArray[np.bool_]:
    inside = np.zeros(len(times_s), bool)
    for span in spans:
        inside |= (times_s >= span.start_s) & (times_s < span.end_s)
    return inside


def _bins_of(pitches: Doubles) -> Doubles:
    return 440 * 2 ** ((pitches - 69) / 12) / BIN_HZ


def _partial_shapes(pitches: Doubles) -> Doubles:
    """The weights that each pitch's partials are expected to have, once weighted by loudness."""
    numbers = np.arange(1, PARTIALS + 1)
    centres = _bins_of(pitches)[:, None] * numbers
    shapes = loudness_weights(centres * BIN_HZ) * numbers**-_ROLL_OFF * (centres < BINS)
    return shapes / shapes.sum(axis=1, keepdims=True).clip(1e-30)


def _agreement(batch: _Batch, pitches: Doubles) -> float:
    """How much amplitude lies on the first partials of a batch's entries, if they have these pitches."""
    places = np.rint(_bins_of(pitches)[:, None] * np.arange(1, 5)).astype(np.int64).clip(max=BINS - 1)
    return float(np.sqrt(batch.spectra[batch.frames[:, None], places]).sum())
