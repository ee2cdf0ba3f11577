"""Music with known beats, and the distorted excerpts of it that the beat network learns from."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from indexer.analysis.dsp.pitch import PITCH_RATE_HZ
from indexer.analysis.dsp.spectra import FLOOR_DB, FRAME_RATE_HZ, MEL_BANDS, Spectra
from indexer.analysis.pulse.cues import HARMONY_CUES, STEP_RATE_HZ, band_cues, between_rows, harmony_cues
from indexer.analysis.pulse.network import TEMPO_CLASSES_BPM
from indexer.analysis.values.results import Floats, Times

EXCERPT_STEPS = 512
_BEAT_WIDTH_S = 0.025
_TEMPO_WIDTH_OCTAVES = 0.08
_EQ_SHAPES = np.cos(np.outer(np.arange(6), np.linspace(0, np.pi, MEL_BANDS)))
_NONE = np.zeros(0)


@dataclass(frozen=True)
class Example:
    mel_db: np.typing.NDArray[np.float16]
    harmony: Floats
    beats_s: Times
    """Empty for a sound that has none."""
    downbeats_s: Times = field(default_factory=lambda: _NONE)
    """Empty if unknown."""

    @classmethod
    def of(cls, spectra: Spectra, beats_s: Times = _NONE, downbeats_s: Times = _NONE) -> "Example":
        return cls(spectra.mel_db, harmony_cues(spectra.pitch.notes), beats_s, downbeats_s)


def excerpt(example: Example, backgrounds: Sequence[Example], rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Cues, and per step the targets: beat, downbeat, the weights of those two, and the tempo classes."""
    played_s, source_s, beats_s, starts_bar = _retimed(example, rng)
    length_s = EXCERPT_STEPS / STEP_RATE_HZ
    start_s = rng.uniform(played_s[0] - 0.5, max(played_s[-1] - length_s + 0.5, played_s[0]))
    times_s = start_s + np.arange(2 * EXCERPT_STEPS) / FRAME_RATE_HZ
    from_s = np.interp(times_s, played_s, source_s)
    mel_db = example.mel_db.take(np.rint(from_s * FRAME_RATE_HZ).astype(int), 0, mode="clip").astype(np.float32)
    outside = (times_s < played_s[0]) | (times_s > played_s[-1])
    mel_db[outside] = FLOOR_DB
    harmony = between_rows(example.harmony, from_s[::2] * PITCH_RATE_HZ)
    harmony = harmony * rng.uniform(0.7, 1.2, HARMONY_CUES) + rng.normal(0, 0.1, HARMONY_CUES)
    cues = np.hstack([band_cues(_distorted(mel_db, backgrounds, rng)), harmony], dtype=np.float32)
    return cues, _targets(times_s[::2], beats_s, starts_bar)


def _retimed(example: Example, rng: np.random.Generator) -> tuple[Times, Times, Times, Times]:
    """A map from played time to source time, with the played beats and which of them start a bar.

    The tempo changes and drifts. Some excerpts swing, and some lose a beat of each bar to become waltzes.
    """
    end_s, slowing = len(example.mel_db) / FRAME_RATE_HZ, np.exp(rng.normal(0, 0.09))
    beats_s = example.beats_s[(example.beats_s >= 0) & (example.beats_s < end_s)]
    if len(beats_s) < 2:
        return np.array([0, end_s * slowing]), np.array([0, end_s]), _NONE, _NONE
    starts_bar = np.isin(beats_s, example.downbeats_s)
    kept = np.ones(len(beats_s), bool)
    if rng.random() < 0.1:
        bars = np.flatnonzero(starts_bar)
        kept[bars[:-1][np.diff(bars) == 4] + rng.choice([2, 2, 3])] = False
    lengths_s = np.diff(beats_s, append=2 * beats_s[-1] - beats_s[-2])[kept]
    beats_s, starts_bar = beats_s[kept], starts_bar[kept]
    drift = np.sin(np.arange(len(beats_s)) * rng.uniform(0.1, 0.8) + rng.uniform(0, 7)) * rng.exponential(0.015)
    played_lengths_s = lengths_s * slowing * np.exp(drift + rng.normal(0, rng.exponential(0.01), len(beats_s)))
    played_beats_s = np.cumsum(played_lengths_s) - played_lengths_s
    swing = rng.uniform(0.58, 0.68) if rng.random() < 0.12 else 0.5
    played_s = played_beats_s[:, None] + played_lengths_s[:, None] * [-0.06, 0, swing, 0.939]
    source_s = beats_s[:, None] + lengths_s[:, None] * [-0.06, 0, 0.5, 0.939]
    return (
        np.maximum.accumulate(played_s.ravel()),
        np.maximum(source_s.ravel(), 0),
        played_beats_s,
        starts_bar.astype(np.float64),
    )


def _distorted(mel_db: Floats, backgrounds: Sequence[Example], rng: np.random.Generator) -> Floats:
    """Another pitch, a room, other music behind it, equalisation, compression and a lost top end."""
    mel_db = mel_db.take(np.rint(np.arange(MEL_BANDS) * rng.uniform(0.88, 1.12)).astype(int), 1, mode="clip")
    if rng.random() < 0.3:
        dry, wet_db, decay_db = mel_db.copy(), rng.uniform(2, 10), rng.uniform(0.3, 1.2)
        for lag in (2, 5, 9, 14):
            np.maximum(mel_db[lag:], dry[:-lag] - np.float32(wet_db + decay_db * lag), out=mel_db[lag:])
    if rng.random() < 0.5:
        other = backgrounds[int(rng.integers(len(backgrounds)))].mel_db
        # Played backwards, it has real sound's texture but no beat to follow.
        frames = rng.integers(len(other)) + np.arange(len(mel_db)) * rng.uniform(-1.2, -0.6)
        behind_db = other.take(frames.astype(int), 0, mode="wrap").astype(np.float32) - np.float32(rng.uniform(3, 22))
        np.maximum(mel_db, behind_db, out=mel_db)
    contrast = rng.uniform(0.8, 1.1)
    mel_db *= contrast
    mel_db += (rng.normal(0, (4, 4, 3, 2, 2, 2)) @ _EQ_SHAPES + 25 * (contrast - 1)).astype(np.float32)
    if rng.random() < 0.1:
        mel_db[:, rng.integers(35, MEL_BANDS) :] = FLOOR_DB
    return mel_db


def _targets(times_s: Times, beats_s: Times, starts_bar: Times) -> Floats:
    targets = np.zeros((len(times_s), 4 + len(TEMPO_CLASSES_BPM)), np.float32)
    targets[:, 2] = 1
    if not len(beats_s):
        return targets
    nearest = np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, times_s)
    targets[:, 0] = np.exp(-0.5 * np.minimum(np.abs(times_s - beats_s[nearest]) / _BEAT_WIDTH_S, 6) ** 2)
    targets[:, 1] = starts_bar[nearest]
    targets[:, 3] = targets[:, 0] * starts_bar.any()
    bpm = 60 / np.median(np.gradient(beats_s)[nearest])
    classes = np.exp(-0.5 * np.minimum(np.abs(np.log2(TEMPO_CLASSES_BPM / bpm)) / _TEMPO_WIDTH_OCTAVES, 6) ** 2)
    targets[:, 4:] = classes / classes.sum()
    return targets
