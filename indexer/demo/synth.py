"""A small additive synthesiser. The same notes always give the same samples."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from indexer.analysis.values.results import Floats

SAMPLE_RATE = 22050
_PEAK = 0.8


@dataclass(frozen=True)
class Timbre:
    partials: tuple[float, ...]
    attack_s: float
    release_s: float
    decay_per_s: float = 0.0
    damping_per_s: float = 0.0
    """How much faster each partial dies than the one below it."""
    vibrato_cents: float = 0.0


TIMBRES = {
    "sine": Timbre((1,), 0.005, 0.02),
    "piano": Timbre((1, 0.55, 0.3, 0.2, 0.12, 0.08, 0.04, 0.03), 0.004, 0.12, 1.1, 0.6),
    "pluck": Timbre((1, 0.7, 0.45, 0.35, 0.2, 0.15, 0.08, 0.08, 0.05, 0.04), 0.002, 0.06, 3.0, 1.2),
    "bell": Timbre((1, 0.1, 0, 0.3, 0, 0, 0, 0.08), 0.003, 0.3, 2.0, 0.9),
    "organ": Timbre((1, 0.6, 0.3, 0.35, 0, 0.12, 0, 0.1), 0.01, 0.04),
    "pad": Timbre((1, 0.4, 0.18, 0.08, 0.03), 0.25, 0.35, vibrato_cents=4),
    "flute": Timbre((1, 0.25, 0.1, 0.03), 0.04, 0.08, 0.2, vibrato_cents=9),
    "lead": Timbre(tuple(1 / number for number in range(1, 15)), 0.008, 0.05, 0.6, 0.1, vibrato_cents=6),
    "bass": Timbre((1, 0.5, 0.2, 0.08), 0.005, 0.04, 1.2, 0.8),
}
# The pitch and decay of each drum's body, and the band and decay of its noise: (level, hertz..., decay per second).
_DRUMS = {
    "kick": ((1.6, 52, 16), (0.12, 500, 3000, 150)),
    "snare": ((0.5, 180, 30), (0.5, 800, 8000, 20)),
    "hat": ((0, 0, 1), (0.25, 6000, 14000, 55)),
    "cymbal": ((0, 0, 1), (0.16, 4000, 14000, 4)),
}


@dataclass(frozen=True)
class Note:
    start_s: float
    duration_s: float
    pitch: float
    """A MIDI note number; fractions detune."""
    timbre: str = "piano"
    gain: float = 1.0


@dataclass(frozen=True)
class Hit:
    start_s: float
    drum: str
    """`kick`, `snare`, `hat` or `cymbal`."""
    gain: float = 1.0


def render(events: Iterable[Note | Hit], duration_s: float, sample_rate: int = SAMPLE_RATE) -> Floats:
    """Mix notes and drum hits into mono samples that peak a little below full scale."""
    mix = np.zeros(round(duration_s * sample_rate), np.float32)
    for event in events:
        if isinstance(event, Note):
            sound = _tone(event.timbre, event.pitch, round(event.duration_s, 3), sample_rate)
        else:
            sound = _drum(event.drum, sample_rate)
        place = mix[round(event.start_s * sample_rate) :][: len(sound)]
        place += np.float32(event.gain) * sound[: len(place)]
    peak = np.abs(mix).max(initial=0)
    return mix * np.float32(_PEAK / peak) if peak else mix


@lru_cache(maxsize=256)
def _tone(name: str, pitch: float, duration_s: float, sample_rate: int) -> Floats:
    timbre = TIMBRES[name]
    time_s = np.arange(round((duration_s + timbre.release_s) * sample_rate), dtype=np.float32) / sample_rate
    hertz, vibrato_hz = 440 * 2 ** (float(pitch - 69) / 12), 5
    swing = (2 ** (timbre.vibrato_cents / 1200) - 1) * hertz / vibrato_hz
    phase = 2 * np.pi * hertz * time_s + swing * np.sin(2 * np.pi * vibrato_hz * time_s)
    envelope = np.exp(-timbre.decay_per_s * time_s) * np.minimum(time_s / timbre.attack_s, 1)
    envelope *= np.minimum(time_s[::-1] / timbre.release_s, 1)
    damping = np.exp(-timbre.damping_per_s * time_s)
    tone = np.zeros(len(time_s), np.float32)
    for number, level in enumerate(timbre.partials, 1):
        if level and number * hertz < 0.47 * sample_rate:
            tone += level * envelope * np.sin(number * phase)
        envelope *= damping
    return tone


@lru_cache(maxsize=16)
def _drum(name: str, sample_rate: int) -> Floats:
    (body_level, body_hz, body_decay), (noise_level, low_hz, high_hz, noise_decay) = _DRUMS[name]
    time_s = np.arange(round((1.8 if name == "cymbal" else 0.4) * sample_rate)) / sample_rate
    # A struck skin starts sharp and falls to its pitch.
    body = np.sin(2 * np.pi * body_hz * (time_s + 0.03 * (1 - np.exp(-time_s / 0.02))))
    hertz = np.fft.rfftfreq(len(time_s), 1 / sample_rate)
    spectrum = np.fft.rfft(np.random.default_rng(low_hz).standard_normal(len(time_s)))
    noise = np.fft.irfft(spectrum * ((hertz >= min(low_hz, sample_rate / 3)) & (hertz <= high_hz)), len(time_s))
    sound = body_level * body * np.exp(-body_decay * time_s)
    sound += noise_level * noise / noise.std() * np.exp(-noise_decay * time_s)
    return sound.astype(np.float32)
