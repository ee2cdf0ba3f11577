"""The long-window spectrum on a pitch axis, and the tuning that it is corrected by."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from indexer.analysis.dsp.framing import StreamingStft, chunks
from indexer.analysis.dsp.rows import Rows
from indexer.analysis.values.results import Floats, Times

PITCH_SAMPLE_RATE = 11025
PITCH_WINDOW, PITCH_HOP = 4096, 1024
PITCH_RATE_HZ = PITCH_SAMPLE_RATE / PITCH_HOP
LOWEST_NOTE, NOTES = 24, 84
BINS_PER_NOTE = 3
# A little above the highest note.
PITCH_TOP_HZ = 4200.0
# Below this note the FFT's bins are too coarse to tell a third of a semitone.
_LOWEST_TUNING_NOTE = 55


@dataclass(frozen=True)
class PitchSpectrum:
    amplitude: Floats
    """(frames at PITCH_RATE_HZ, NOTES * 3) from C1 to B7, against the track's level and corrected for its tuning.

    Each note has a bin a third of a semitone flat, one in tune and one a third sharp.
    """
    tuning_cents: float
    """How far the track lies from A = 440 Hz, between -50 and 50."""

    @property
    def times_s(self) -> Times:
        return np.arange(len(self.amplitude)) / PITCH_RATE_HZ

    @cached_property
    def notes(self) -> Floats:
        """(frames, NOTES): the amplitude of each equal-tempered note."""
        return self.amplitude.reshape(-1, NOTES, BINS_PER_NOTE) @ np.array([0.25, 0.5, 0.25], np.float32)


def fold_octaves(notes: Floats, *, lowest_note: int = LOWEST_NOTE, highest_note: int = 127) -> Floats:
    """Sum (frames, NOTES) values between two MIDI notes, inclusive, into (frames, 12) chroma that starts at C."""
    numbers = LOWEST_NOTE + np.arange(NOTES)[:, None]
    fold = (numbers % 12 == np.arange(12)) & (numbers >= lowest_note) & (numbers <= highest_note)
    return notes @ fold.astype(np.float32)


@cache
def pitch_filters(window: int = PITCH_WINDOW, sample_rate: int = PITCH_SAMPLE_RATE) -> list[tuple[slice, Floats]]:
    """Per octave, the FFT bins that it covers and their weights; one dense matrix would be mostly zeros."""
    hertz = np.fft.rfftfreq(window, 1 / sample_rate)[:, None]
    notes = LOWEST_NOTE + (np.arange(NOTES * BINS_PER_NOTE) - 1) / BINS_PER_NOTE
    octaves = []
    for centres in (440 * 2 ** ((notes - 69) / 12)).reshape(-1, 12 * BINS_PER_NOTE):
        widths = np.maximum(centres * (2 ** (1 / 12 / BINS_PER_NOTE) - 1), hertz[1])
        weights = np.maximum(0, 1 - np.abs(hertz - centres) / widths).astype(np.float32)
        used = np.flatnonzero(weights.any(axis=1))
        bins = slice(used[0], used[-1] + 1)
        octaves.append((bins, weights[bins]))
    return octaves


class PitchAnalyser:
    """Builds a PitchSpectrum from mono blocks at PITCH_SAMPLE_RATE."""

    def __init__(self) -> None:
        self._stft = StreamingStft(PITCH_WINDOW, PITCH_HOP)
        self._rows = Rows(NOTES * BINS_PER_NOTE, np.float32)

    def feed(self, samples: Floats, *, last: bool = False) -> None:
        power = self._stft.powers(samples, pitch_filters()[-1][0].stop, last=last).T
        self._rows.append(np.sqrt(np.hstack([power[:, bins] @ weights for bins, weights in pitch_filters()])))

    def finish(self, level_dbfs: float) -> PitchSpectrum:
        amplitude = self._rows.array()
        tuning_cents = _estimate_tuning_cents(amplitude)
        retune = _retuning_matrix(tuning_cents) * np.float32(10 ** (-level_dbfs / 20))
        for rows in chunks(len(amplitude)):
            amplitude[rows] = amplitude[rows] @ retune
        return PitchSpectrum(amplitude, tuning_cents)


def _estimate_tuning_cents(amplitude: Floats) -> float:
    """The phase of the spectrum's ripple with a period of one semitone."""
    mean = amplitude.mean(axis=0, dtype=np.float64)
    ripple = mean[1:-1] - (mean[:-2] + mean[1:-1] + mean[2:]) / 3
    first = (_LOWEST_TUNING_NOTE - LOWEST_NOTE) * BINS_PER_NOTE
    turns = np.arange(first, len(ripple)) / BINS_PER_NOTE
    return float(100 * np.angle(ripple[first:] @ np.exp(2j * np.pi * turns)) / (2 * np.pi))


def _retuning_matrix(tuning_cents: float) -> Floats:
    bins = np.arange(NOTES * BINS_PER_NOTE)
    sources = bins + tuning_cents / 100 * BINS_PER_NOTE
    return np.maximum(0, 1 - np.abs(bins[:, None] - sources)).astype(np.float32)
