"""Songs whose beats, chords and sections are known, because they were written first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from indexer.analysis.values.harmony import NUMERALS, QUALITIES, SCALES, Chord, Key, pitch_class
from indexer.analysis.values.results import ChordSegment, Floats, Pulse, Section
from indexer.demo.styles import STYLES, Style, strokes
from indexer.demo.synth import SAMPLE_RATE, Hit, Note, render

_RING_OUT_S = 1.0


@dataclass(frozen=True)
class Part:
    """A section of a song. Parts with one label have one melody."""

    label: str
    progression: str
    """A chord per bar, repeated to fill the part: see `parse_chord`."""
    bars: int = 8
    energy: float = 0.7
    """From 0 to 1. Drums enter at 0.5; from 0.9 the tune lies higher and is doubled."""
    melody: bool = True


@dataclass(frozen=True)
class Song:
    samples: Floats
    sample_rate: int
    key: Key
    pulse: Pulse
    chords: tuple[ChordSegment, ...]
    """One per bar."""
    sections: tuple[Section, ...]

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.sample_rate


def parse_chord(name: str, key: Key) -> Chord:
    """Read a degree of the key's own scale (`V`, `vi`, `ii7`, `Imaj7`) or a chord (`C`, `Am`, `G7`, `B:dim`)."""
    if name[0] in "IViv":
        suffix = name.lstrip("IViv")
        numeral = name.removesuffix(suffix)
        root = (key.tonic + SCALES[key.mode][NUMERALS.index(numeral.upper())]) % 12
        suffix = f"m{suffix}" if numeral.islower() else suffix
    else:
        suffix = name[1:].lstrip("#b")
        root = pitch_class(name.removesuffix(suffix))
    return Chord(root, {"": "maj", "m": "min", "m7": "min7"}.get(suffix, suffix.removeprefix(":")))


def render_progression(
    progression: str, *, chord_s: float = 2.0, timbre: str = "piano", cents: float = 0.0, sample_rate: int = SAMPLE_RATE
) -> Floats:
    """Plain block chords over their roots, such as `C G Am F`. `N` is a rest, and degrees are in C major."""
    names = progression.split()
    chords = {place: parse_chord(name, Key(0, "major")) for place, name in enumerate(names) if name != "N"}
    notes = [
        Note(place * chord_s, chord_s, pitch + cents / 100, timbre)
        for place, chord in chords.items()
        for pitch in (_bass_line(chord)[0], *_voicing(chord))
    ]
    return render(notes, len(names) * chord_s, sample_rate)


def compose(
    parts: Sequence[Part],
    *,
    tempo_bpm: float = 120.0,
    key: str = "C major",
    style: str = "pop",
    seed: int = 0,
    drum_gain: float = 1.0,
    sample_rate: int = SAMPLE_RATE,
) -> Song:
    """Arrange the parts in one of the STYLES. The first beat is at time zero, and the seed chooses the melodies."""
    tonic, mode = key.split()
    home, band = Key(pitch_class(tonic), mode), STYLES[style]
    beat_s = 60 / tempo_bpm
    bar_s = beat_s * band.beats_per_bar
    events: list[Note | Hit] = []
    chords: list[ChordSegment] = []
    sections = []
    for part in parts:
        cycle = [parse_chord(name, home) for name in part.progression.split()]
        harmony = [cycle[bar % len(cycle)] for bar in range(part.bars)]
        start_s = len(chords) * bar_s
        for chord in harmony:
            chords.append(ChordSegment(len(chords) * bar_s, (len(chords) + 1) * bar_s, chord))
            events += _accompany(chord, band, part.energy, chords[-1].start_s, beat_s)
        sections.append(Section(start_s, len(chords) * bar_s, part.label))
        climax = part.energy >= 0.9
        if climax and band.drum_rhythms:
            events.append(Hit(start_s, "cymbal"))
        if part.melody:
            rng = np.random.default_rng([seed, *part.label.encode()])
            for beat, beats, pitch in _tune(harmony, home, band, 76 if climax else 69, rng):
                when = (start_s + beat * beat_s, 0.9 * beats * beat_s)
                events.append(Note(*when, pitch, band.melody_timbre, 0.5 * part.energy))
                if climax:
                    events.append(Note(*when, pitch + 12, "bell", 0.15))
    beats_s = np.arange(len(chords) * band.beats_per_bar, dtype=np.float64) * beat_s
    pulse = Pulse(tempo_bpm, beats_s, beats_s[:: band.beats_per_bar], band.beats_per_bar)
    events = [replace(event, gain=event.gain * drum_gain) if isinstance(event, Hit) else event for event in events]
    samples = render(events, len(chords) * bar_s + _RING_OUT_S, sample_rate)
    return Song(samples, sample_rate, home, pulse, tuple(chords), tuple(sections))


def _voicing(chord: Chord) -> list[int]:
    """Close position above G3, so that neighbouring chords move by small steps."""
    return sorted(55 + (pitch - 55) % 12 for pitch in chord.pitch_classes)


def _bass_line(chord: Chord) -> list[int]:
    return [36 + chord.root + step for step in QUALITIES[chord.quality][0]]


def _accompany(chord: Chord, band: Style, energy: float, start_s: float, beat_s: float) -> Iterator[Note | Hit]:
    voices = [(timbre, rhythm, _voicing(chord), 0.22) for timbre, rhythm in band.chord_rhythms.items()]
    for timbre, rhythm, pitches, gain in [*voices, ("bass", band.bass_rhythm, _bass_line(chord), 0.55)]:
        for beat, beats, stroke in strokes(rhythm):
            for pitch in pitches if stroke == "x" else [pitches[int(stroke)]]:
                yield Note(start_s + beat * beat_s, 0.95 * beats * beat_s, pitch, timbre, gain * energy)
    if energy >= 0.5:
        for drum, rhythm in band.drum_rhythms.items():
            for beat, _, _ in strokes(rhythm):
                yield Hit(start_s + beat * beat_s, drum, energy * (0.5 if beat % 1 else 0.8))


def _tune(
    harmony: Sequence[Chord], key: Key, band: Style, centre: int, rng: np.random.Generator
) -> Iterator[tuple[float, float, int]]:
    """Four-bar phrases on one motif that end on a long note: chord tones on the beats, scale steps between."""
    scale = [(key.tonic + step) % 12 for step in SCALES[key.mode]]
    motif, answer = (band.melody_rhythms[index] for index in rng.permutation(len(band.melody_rhythms))[:2])
    phrase = (motif, answer, motif, "x".ljust(len(motif) - 2, "-"))
    moves = rng.choice([-4, -2, -2, 2, 2, 4], (len(phrase), len(motif)))
    pitch = centre
    for bar, chord in enumerate(harmony):
        place = bar % len(phrase)
        if not place:
            pitch = centre
        for (beat, beats, _), move in zip(strokes(phrase[place]), moves[place], strict=False):
            allowed = scale if beat % 1 and beats <= 0.5 else chord.pitch_classes
            choices = np.array([note for note in range(centre - 6, centre + 8) if note % 12 in allowed])
            pitch = int(choices[np.abs(choices - (pitch + 1.1 * move)).argmin()])
            yield bar * band.beats_per_bar + beat, beats, pitch
