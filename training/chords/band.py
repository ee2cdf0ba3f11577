"""An imaginary band that plays chord charts straight into the pitch spectrum, far faster than audio could be made."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import mir_eval
import numpy as np
from numpy.typing import NDArray

from indexer.analysis.chords.network import STEP_RATE_HZ
from indexer.analysis.dsp.framing import StreamingStft
from indexer.analysis.dsp.pitch import PITCH_SAMPLE_RATE, PITCH_WINDOW, pitch_filters
from indexer.analysis.values.results import Floats, Times
from training.chords.labels import Example, Labelled, step_times_s, targets_of

STEPS = 96
_TICKS_PER_STEP = 8
_TICK_RATE_HZ = STEP_RATE_HZ * _TICKS_PER_STEP
_TICKS = STEPS * _TICKS_PER_STEP
_FINE = 6
_TOP_NOTE = 96
_PARTIALS = np.arange(1, 21)
_MAJOR_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
Random = np.random.Generator


@dataclass(frozen=True)
class Slot:
    """An eighth note, and the chord over it."""

    start_s: float
    end_s: float
    place: int
    """Eighths since the chord was struck."""
    left: int
    """Eighths until the next one."""
    tones: tuple[int, ...]
    """Pitch classes from the root up; none when only the singer and the drums go on."""
    bass: int
    scale: tuple[int, ...]


@cache
def _sine_powers() -> Floats:
    """(MIDI notes in _FINE parts, bins): what the analyser makes of a sine."""
    hertz = 440 * 2 ** ((np.arange(150 * _FINE) / _FINE - 69) / 12)
    sines = np.sin(2 * np.pi * hertz[:, None] * np.arange(PITCH_WINDOW) / PITCH_SAMPLE_RATE).astype(np.float32)
    sines[hertz > PITCH_SAMPLE_RATE / 2] = 0
    power = StreamingStft(PITCH_WINDOW, PITCH_WINDOW).amplitudes(np.pad(sines.ravel(), (PITCH_WINDOW // 2, 0)))[1:] ** 2
    return np.hstack([power[:, bins] @ weights for bins, weights in pitch_filters()])


@cache
def _window() -> Floats:
    """(STEPS, _TICKS): how much of each tick's power a step sees."""
    offsets_s = np.arange(_TICKS) / _TICK_RATE_HZ - step_times_s(STEPS)[:, None]
    weights = np.exp(-0.5 * (offsets_s / 0.07) ** 2) * (np.abs(offsets_s) < 0.3)
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def _sound(random: Random, pitches: NDArray[np.int64], played: Floats, slope: float) -> Floats:
    """The power of (_TICKS, pitches) levels in a random timbre, at a mean of one."""
    partials = pitches[:, None] + np.rint(12 * _FINE * np.log2(_PARTIALS)).astype(int)
    timbre_db = -20 * slope * np.log10(_PARTIALS) + random.normal(0, 4, len(_PARTIALS))
    timbre_db[0] -= random.exponential(3)
    body_db = np.interp(partials, np.linspace(24, 150, 24) * _FINE, random.normal(0, 4, 24))
    gains = (10 ** ((timbre_db + body_db + random.normal(0, 2, partials.shape)) / 10)).astype(np.float32)
    power = _window() @ played @ (gains[:, None] @ _sine_powers()[partials])[:, 0]
    return power / (power.sum(axis=1).mean() + 1e-9)


def _instrument(random: Random, notes: list[tuple[float, float, int]], slope: float) -> Floats:
    played = np.zeros((_TICKS, _TOP_NOTE), np.float32)
    decay = np.exp(-np.arange(_TICKS) / _TICK_RATE_HZ * random.choice([0.1, 1, 2, 4, 8]))
    for (start_s, end_s, note), level in zip(notes, random.lognormal(0, 0.7, len(notes)), strict=True):
        ticks = played[max(0, int(start_s * _TICK_RATE_HZ)) : max(0, int(end_s * _TICK_RATE_HZ)), note]
        ticks[:] = level * decay[: len(ticks)]
    used = np.flatnonzero(played.any(axis=0))
    detuning = np.rint(random.normal(0, 0.4) + random.normal(0, 0.35, len(used))).astype(int)
    return _sound(random, used * _FINE + detuning, played[:, used], slope)


def _above(lowest: int, pitch_class: int) -> int:
    return lowest + (pitch_class - lowest) % 12


def _pick(random: Random, choices: tuple[int, ...]) -> int:
    return choices[int(random.random() * len(choices))]


def _bass(random: Random, slots: list[Slot]) -> Floats:
    lowest, every, roaming = int(random.integers(28, 38)), _pick(random, (1, 2, 2, 3, 4, 8)), random.uniform(-0.2, 0.9)
    alternates, held = random.random() < 0.25, random.uniform(0.6, 1)
    notes = []
    for slot in slots:
        if slot.tones and (slot.place % every == 0 or random.random() < 0.1):
            tone = slot.bass
            if alternates and slot.place // max(every, 2) % 2:
                tone = (slot.tones[0] + 7) % 12
            elif slot.place and random.random() < roaming:
                tone = _pick(random, slot.tones if random.random() < 0.6 else slot.scale)
            length_s = (slot.end_s - slot.start_s) * min(every, slot.left) * held
            notes.append((slot.start_s, slot.start_s + length_s, _above(lowest, tone)))
    return _instrument(random, notes, random.uniform(1, 2.8))


def _accompanist(random: Random, slots: list[Slot], style: str) -> Floats:
    lowest = int(random.integers(40, 48) if style in ("power", "boogie") else random.integers(43, 64))
    span, every = int(random.integers(12, 26)), _pick(random, (1, 2, 2, 3, 4, 16))
    ornament, held = random.uniform(-0.1, 0.25), random.uniform(0.5, 1.1)
    notes = []
    for slot in slots:
        if not slot.tones:
            continue
        eighth_s, root = slot.end_s - slot.start_s, _above(lowest, slot.tones[0])
        voicing = tuple(note for note in range(lowest, lowest + span) if note % 12 in slot.tones)
        length = min(every, slot.left) * held
        if style == "arpeggio":
            voicing, length = (_pick(random, voicing),), min(every + 1, slot.left + 0.5)
        elif style == "offbeat":
            voicing, length = voicing if slot.place % 4 == 2 or slot.left + slot.place < 3 else (), held
        elif slot.place % every:
            continue
        elif style != "strum" and (root + 7) % 12 in slot.tones:
            voicing = (root, root + (9 if style == "boogie" and slot.place % 4 > 1 else 7), root + 12)
        if random.random() < ornament:
            voicing = (*voicing, _above(lowest + 7, _pick(random, slot.scale)))
        notes += [(slot.start_s, slot.start_s + length * eighth_s, note) for note in voicing if random.random() < 0.9]
    return _instrument(random, notes, random.uniform(0.4, 1.8))


def _singer(random: Random, slots: list[Slot], tonic: int) -> Floats:
    """A line of chord tones, passing notes and blue notes, which glides, wavers and misses its pitch."""
    centre, faithful, bluesy = int(random.integers(54, 74)), random.uniform(0.15, 0.7), random.random() < 0.3
    human = float(random.random() < 0.8)
    pitch, level = np.full(_TICKS, float(centre)), np.zeros(_TICKS)
    note, resting = centre, random.random() < 0.3
    for slot in slots:
        resting ^= random.random() < (0.2 if resting else 0.08)
        if slot.place and random.random() < 0.4:
            continue
        allowed = slot.tones if slot.tones and random.random() < faithful else slot.scale
        if bluesy and random.random() < 0.35:
            allowed = tuple((tonic + step) % 12 for step in (0, 3, 5, 7, 10))
        aim = 0.7 * note + 0.3 * centre + random.normal(0, 2.5)
        note = min((_above(round(aim) - 6, tone) for tone in allowed), key=lambda near: abs(near - aim))
        first = max(0, int(slot.start_s * _TICK_RATE_HZ))
        pitch[first:] = note + human * random.normal(0, 0.18)
        pitch[first : first + 3] -= human * random.exponential(0.5)
        level[first:] = 0 if resting else random.lognormal(0, 0.6)
    glide = np.hanning(int(random.integers(4, 11)) if human else 3)
    pitch = np.convolve(pitch - centre, glide / glide.sum(), "same") + centre
    vibrato = np.sin(2 * np.pi * random.uniform(4.5, 7) * np.arange(_TICKS) / _TICK_RATE_HZ)
    pitch += human * (random.uniform(0, 0.5) * vibrato + random.normal(0, 0.07, _TICKS))
    used, columns = np.unique(np.rint(np.clip(pitch, 36, _TOP_NOTE - 1) * _FINE).astype(int), return_inverse=True)
    played = np.zeros((_TICKS, len(used)), np.float32)
    played[np.arange(_TICKS), columns] = level
    return _sound(random, used, played, random.uniform(0.3, 1.5))


@cache
def _tones(label: str) -> tuple[tuple[int, ...], int]:
    if label in ("N", "X"):
        return (), 0
    root, semitones, _ = mir_eval.chord.encode(label.split("/")[0], reduce_extended_chords=True)
    tones = tuple(int(root + step) % 12 for step in np.flatnonzero(semitones))
    return tones, (root + mir_eval.chord.encode(label)[2]) % 12


def _slots(random: Random, labels: list[Labelled]) -> list[Slot]:
    held_s = np.zeros(12)
    for start_s, end_s, label in labels:
        held_s[list(_tones(label)[0])] += end_s - start_s
    scale = max(((_MAJOR_SCALE + tonic) % 12 for tonic in random.permutation(12)), key=lambda s: held_s[s].sum())
    eighth_s = random.uniform(0.2, 0.38)
    slots = []
    for start_s, end_s, label in labels:
        tones, bass = _tones(label)
        # A chord's foreign notes displace the notes of the scale next to them.
        foreign = [tone for tone in tones if tone not in scale]
        kept = [int(tone) for tone in scale if tone in tones or all((tone - f) % 12 not in (1, 11) for f in foreign)]
        count = max(1, round((end_s - start_s) / eighth_s))
        edges_s: Times = np.linspace(start_s, end_s, count + 1) + random.normal(0, 0.025)
        slots += [
            Slot(*edges, place, count - place, tones, bass, (*kept, *foreign))
            for place, edges in enumerate(pairwise(edges_s.tolist()))
        ]
    return slots


def play(random: Random, chart: list[Labelled], tonic: int) -> Example:
    """STEPS steps from somewhere in the chart, at a slightly different tempo. There are no drums or noise yet."""
    pace, length_s = random.uniform(0.75, 1.15), STEPS / STEP_RATE_HZ
    from_s = random.uniform(0, max(0, chart[-1][1] * pace - length_s))
    moved = ((start_s * pace - from_s, end_s * pace - from_s, label) for start_s, end_s, label in chart)
    labels = [(max(0, start), min(end, length_s), label) for start, end, label in moved if end > 0 and start < length_s]
    slots = _slots(random, labels)
    parts = [(_accompanist(random, slots, str(random.choice(["strum", "strum", "strum", "arpeggio", "offbeat"]))), 0.0)]
    for style, chance in (("strum", 0.4), ("arpeggio", 0.3), ("power", 0.15), ("boogie", 0.07)):
        if random.random() < chance:
            parts.append((_accompanist(random, slots, style), -2))
    if random.random() < 0.88:
        parts.append((_bass(random, slots), 3))
    parts += [(_singer(random, slots, tonic), db) for chance, db in ((0.9, 4), (0.4, -1)) if random.random() < chance]
    power = sum(part * 10 ** (random.normal(level_db, 4) / 10) for part, level_db in parts)
    # Partials that share a bin beat against each other.
    amplitude = np.sqrt(power) * np.repeat(random.lognormal(0, 0.2, (STEPS, 84)), 3, axis=1)
    return Example((amplitude / (amplitude.mean() + 1e-9) * 0.03).astype(np.float32), targets_of(labels, STEPS))
