"""A short synthetic quartet: its MIDI score, and three performances that differ in ways that are known."""

from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np

from indexer.analysis.values.harmony import Key
from indexer.analysis.values.results import Floats, Times
from indexer.demo.composer import parse_chord
from indexer.demo.synth import Note, render

TITLE = "Quartet in D minor"
PARTS = ("Flute", "Clarinet", "Viola", "Cello")
SCORE_BEAT_S = 0.5

_PROGRAMS = (73, 71, 41, 42)
_TIMBRES = ("flute", "organ", "lead", "organ")
_TICKS_PER_BEAT = 480
# Two chords to a bar, and no loop: the piece must be told from others by its harmony.
_HARMONY = (
    "Dm A Dm Gm Bb C F F Gm Eb A A7 Dm Gm A A  F C7 F D7 Gm G C E7 Am Dm E E7 Am F E A "
    "Bb Eb Cm F7 Bb G7 Cm Ab Eb Gm A Dm Gm E7 A A7  Dm Bb Gm C F Dm Eb A7 Bb Gm Dm A7 D D"
)
_LOWEST_PITCHES = (74, 63, 53, 38)
_RHYTHMS = (
    ((1, 0.5, 0.5), (0.5, 0.5, 1), (1.5, 0.5), (1, 1)),
    ((1, 1), (2,), (0.5, 1.5)),
    ((1, 1), (2,)),
    ((2,), (1, 1)),
)


@dataclass(frozen=True)
class Reading:
    """One way to play the piece."""

    ensemble: str
    beat_s: float
    rubato: float
    gains: tuple[float, float, float, float]
    cents: float = 0.0
    slow_bars: range = range(0)
    """Bars, counted from 1, that take a third longer."""
    solo_bars: range = range(0)
    """Bars in which the viola plays out."""

    def beats_s(self) -> Times:
        beats = np.arange(2 * len(_HARMONY.split()))
        lengths_s = self.beat_s * (1 + self.rubato * np.cos(beats * np.pi / 8))
        lengths_s[np.isin(beats // 4 + 1, self.slow_bars)] *= 4 / 3
        return 0.5 + np.concatenate([[0], lengths_s.cumsum()])


READINGS = (
    Reading("Strict Synthesisers", 0.5, 0.0, (0.5, 0.3, 0.25, 0.4)),
    Reading("Lingering Synthesisers", 0.54, 0.06, (0.5, 0.3, 0.25, 0.4), cents=8, slow_bars=range(13, 17)),
    Reading("Brisk Synthesisers", 0.46, -0.03, (0.45, 0.3, 0.25, 0.4), cents=-12, solo_bars=range(21, 25)),
)


def written_notes() -> list[tuple[int, float, float, int]]:
    """Part, first beat, beats and pitch."""
    rng = np.random.default_rng(1808)
    notes, chords = [], [parse_chord(name, Key(2, "minor")) for name in _HARMONY.split()]
    for place, chord in enumerate(chords):
        for part, (lowest, rhythms) in enumerate(zip(_LOWEST_PITCHES, _RHYTHMS, strict=True)):
            tones = [pitch for pitch in range(lowest, lowest + 12) if pitch % 12 in chord.pitch_classes]
            beat = 2.0 * place
            for beats in (2,) if place == len(chords) - 1 else rhythms[rng.integers(len(rhythms))]:
                on_root = part == 3 and beat % 2 == 0
                notes.append(
                    (part, beat, beats, lowest + (chord.root - lowest) % 12 if on_root else int(rng.choice(tones)))
                )
                beat += beats
    return notes


def perform(reading: Reading, sample_rate: int, *, transposition: int = 0) -> Floats:
    beats_s = reading.beats_s()
    played = []
    for part, beat, beats, pitch in written_notes():
        start_s, end_s = np.interp([beat, beat + 0.95 * beats], np.arange(len(beats_s)), beats_s).tolist()
        gain = reading.gains[part] * (3 if part == 2 and beat // 4 + 1 in reading.solo_bars else 1)
        played.append(Note(start_s, end_s - start_s, pitch + transposition + reading.cents / 100, _TIMBRES[part], gain))
    return render(played, float(beats_s[-1]) + 1, sample_rate)


def write_score(path: Path) -> None:
    midi = mido.MidiFile(ticks_per_beat=_TICKS_PER_BEAT)
    for channel, (name, program) in enumerate(zip(PARTS, _PROGRAMS, strict=True)):
        track = midi.add_track(name)
        track.append(mido.Message("program_change", channel=channel, program=program))
        for part, _, beats, pitch in written_notes():
            if part == channel:
                track.append(mido.Message("note_on", channel=channel, note=pitch, velocity=80))
                track.append(mido.Message("note_off", channel=channel, note=pitch, time=round(beats * _TICKS_PER_BEAT)))
    midi.save(path)
