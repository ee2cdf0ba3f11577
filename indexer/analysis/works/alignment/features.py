"""What alignment compares: the pitch classes that sound and the notes that start, fifty times a second."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import soxr
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from indexer.analysis.dsp.framing import StreamingStft, chunks
from indexer.analysis.dsp.pitch import BINS_PER_NOTE, LOWEST_NOTE, NOTES, fold_octaves, pitch_filters
from indexer.analysis.dsp.rows import Rows
from indexer.analysis.dsp.vectors import unit_rows
from indexer.analysis.values.results import Floats
from indexer.analysis.values.score import Score

SAMPLE_RATE = 22050
RATE_HZ = 50

_ANALYSIS_RATE, _HOP = 12800, 256
_CHROMA_WINDOW, _ONSET_WINDOW = 2048, 1024
_LOWEST_CHROMA_NOTE, _LOWEST_TUNING_NOTE = 43, 64
_LEAST_LEVEL = 1e-3
_QUIET = 0.01
_ONSET_COMPRESSION = 30.0
# Semitones above the fundamental, and weight, of the partials that a written note is taken to have.
_PARTIALS = ((0, 1.0), (12, 0.5), (19, 0.3), (24, 0.2), (28, 0.1), (31, 0.07))
_RELEASE_S = 0.1
_SPILL_AT_MIDDLE_C, _LEAST_SPILL = 0.9, 0.5
_CHROMA_POWER, _BACKGROUND_SHARE, _SCORE_FLOOR = 0.7, 0.8, 0.05


@dataclass(frozen=True)
class AlignmentFeatures:
    chroma: Floats
    """(frames at RATE_HZ, 12): unit vectors from C, which turn flat in silence."""
    onsets: NDArray[np.float16]
    """(frames, NOTES): how much each note from C1 rises in level, in the frame where it rises fastest."""
    sounding: range
    """The frames from the first sound to the last."""
    tuning_cents: float

    @property
    def duration_s(self) -> float:
        return len(self.chroma) / RATE_HZ


def features_of_audio(blocks: Iterable[Floats]) -> AlignmentFeatures:
    """Analyse mono blocks at SAMPLE_RATE."""
    long, short = _spectrograms(blocks)
    tuning_cents = long.tuning_cents()
    chroma, sounding = _chroma(long.notes(tuning_cents))
    del long
    return AlignmentFeatures(chroma, _onsets(short.notes(tuning_cents)), sounding, tuning_cents)


def note_amplitudes(blocks: Iterable[Floats]) -> Floats:
    """(frames at RATE_HZ, NOTES, 2): through a long and a short window, tuned as the alignment tunes them."""
    long, short = _spectrograms(blocks)
    tuning_cents = long.tuning_cents()
    return np.stack([long.notes(tuning_cents), short.notes(tuning_cents)], axis=2)


def _spectrograms(blocks: Iterable[Floats]) -> tuple["_Spectrogram", "_Spectrogram"]:
    downsampler = soxr.ResampleStream(SAMPLE_RATE, _ANALYSIS_RATE, 1, quality="MQ")
    long, short = _Spectrogram(_CHROMA_WINDOW), _Spectrogram(_ONSET_WINDOW)
    for block in blocks:
        for part in chunks(len(block), 2**16):
            samples = downsampler.resample_chunk(block[part])
            long.feed(samples)
            short.feed(samples)
    samples = downsampler.resample_chunk(np.zeros(0, np.float32), last=True)
    long.feed(samples, last=True)
    short.feed(samples, last=True)
    return long, short


def features_of_score(score: Score) -> AlignmentFeatures:
    starts = np.rint(score.start_s * RATE_HZ).astype(np.int64)
    ends = np.maximum(np.rint(score.end_s * RATE_HZ).astype(np.int64), starts + 1)
    release = np.linspace(0.7, 0, round(_RELEASE_S * RATE_HZ), endpoint=False) ** 2
    frames = int(ends.max(initial=0)) + len(release)
    held = 0.3 + 0.7 * np.exp(-np.arange(frames) / (0.5 * RATE_HZ))
    power, struck = np.zeros((frames, 12), np.float32), np.zeros((frames, 128), np.float32)
    for start, end, pitch_class in zip(starts.tolist(), ends.tolist(), (score.pitch % 12).tolist(), strict=True):
        power[start:end, pitch_class] += held[: end - start]
        power[end : end + len(release), pitch_class] += held[end - start] * release
    np.add.at(struck, (starts, score.pitch), 1)
    partials = sum(weight * np.roll(np.eye(12, dtype=np.float32), step, axis=1) for step, weight in _PARTIALS)
    chroma = uniform_filter1d(np.sqrt(power) @ partials, 3, axis=0)
    onsets = np.sqrt(struck @ _struck_spectra())
    sounding = range(int(starts.min(initial=frames)), int(ends.max(initial=0)))
    return AlignmentFeatures(unit_rows(chroma + np.float32(_SCORE_FLOOR)), onsets.astype(np.float16), sounding, 0.0)


def _struck_spectra() -> Floats:
    """(128, NOTES): the squared rise that each MIDI note causes. Low partials spill into the next semitones."""
    notes = LOWEST_NOTE + np.arange(NOTES)
    widths = np.maximum(_SPILL_AT_MIDDLE_C * 2 ** ((60 - notes) / 12), _LEAST_SPILL)
    above = notes - np.arange(128)[:, None]
    spectra = sum(weight * np.exp(-(((above - step) / widths) ** 2)) for step, weight in _PARTIALS)
    return np.asarray(spectra, np.float32)


class _Spectrogram:
    """Keeps thirds of semitones until the end, when the tuning is known; as square roots, which suit float16."""

    def __init__(self, window: int) -> None:
        self._stft, self._bank = StreamingStft(window, _HOP), pitch_filters(window, _ANALYSIS_RATE)
        self._roots = Rows(NOTES * BINS_PER_NOTE, np.float16)
        self._total = np.zeros(NOTES * BINS_PER_NOTE)

    def feed(self, samples: Floats, *, last: bool = False) -> None:
        power = np.square(self._stft.amplitudes(samples, last=last))
        roots = np.sqrt(np.sqrt(np.hstack([power[:, bins] @ weights for bins, weights in self._bank])))
        self._total += roots.sum(axis=0)
        self._roots.append(roots)

    def tuning_cents(self) -> float:
        """The phase of the mean spectrum's ripple with a period of one semitone."""
        ripple = (self._total - uniform_filter1d(self._total, BINS_PER_NOTE))[:-1]
        notes = LOWEST_NOTE + (np.arange(len(ripple)) - 1) / BINS_PER_NOTE
        phasor = ripple @ (np.exp(2j * np.pi * notes) * (notes >= _LOWEST_TUNING_NOTE))
        return float(100 * np.angle(phasor) / (2 * np.pi))

    def notes(self, tuning_cents: float) -> Floats:
        """(frames, NOTES): amplitudes against the track's loud frames."""
        centres = (np.arange(NOTES) + tuning_cents / 100) * BINS_PER_NOTE + 1
        weights = np.maximum(0, 1 - np.abs(np.arange(NOTES * BINS_PER_NOTE)[:, None] - centres) / 1.6)
        roots: NDArray[np.float16] = self._roots.array()
        notes = np.empty((len(roots), NOTES), np.float32)
        for rows in chunks(len(roots)):
            notes[rows] = np.square(roots[rows], dtype=np.float32) @ weights.astype(np.float32)
        peaks = notes.max(axis=1)
        notes /= max(float(np.percentile(peaks[peaks >= peaks.mean() / 10], 90)), _LEAST_LEVEL)
        return notes


def _chroma(notes: Floats) -> tuple[Floats, range]:
    chroma = np.empty((len(notes), 12), np.float32)
    for rows in chunks(len(notes)):
        # What stands above its neighbours is a note; hiss, rumble and applause are smooth.
        peaks = np.maximum(
            notes[rows] - _BACKGROUND_SHARE * uniform_filter1d(notes[rows], 9, axis=1, mode="nearest"), 0
        )
        chroma[rows] = fold_octaves(peaks**_CHROMA_POWER, lowest_note=_LOWEST_CHROMA_NOTE)
    heard = np.flatnonzero(notes.max(axis=1) > _QUIET)
    return unit_rows(chroma + np.float32(_QUIET)), range(heard[0], heard[-1] + 1) if len(heard) else range(0)


def _onsets(notes: Floats) -> NDArray[np.float16]:
    notes *= _ONSET_COMPRESSION
    np.log1p(notes, out=notes)
    onsets = np.empty(notes.shape, np.float16)
    for rows in chunks(len(notes)):
        level = notes[np.clip(np.arange(rows.start - 4, rows.stop + 2), 0, len(notes) - 1)]
        level[: max(0, 4 - rows.start)] = 0
        rise = np.maximum(level[3:] - np.maximum(level[1:-2], level[:-3]), 0)
        onsets[rows] = np.where((rise[1:-2] > rise[:-3]) & (rise[1:-2] >= rise[2:-1]), rise[1:-2], 0)
    return onsets
