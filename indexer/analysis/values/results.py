"""What the per-track analyses return. Times are seconds from the start of the track."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.values.harmony import NO_CHORD, Chord, Key

Floats = NDArray[np.float32]
Times = NDArray[np.float64]

ROLES = ("intro", "verse", "pre-chorus", "chorus", "bridge", "instrumental", "outro")
GENRES = ("rock", "metal", "electronic", "jazz", "blues", "country", "soul", "hip-hop", "reggae", "latin", "classical")
INSTRUMENTS = ("piano", "guitar", "strings", "brass", "synth", "drums")


@dataclass(frozen=True)
class Span:
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Pulse:
    tempo_bpm: float
    beats_s: Times
    downbeats_s: Times
    """The beats that start a bar; empty when the bars are unknown."""
    beats_per_bar: int | None
    other_tempo_bpm: float | None = None
    """Half or double the tempo, whichever a listener is likelier to count."""


@dataclass(frozen=True)
class ChordSegment(Span):
    chord: Chord | None

    @property
    def label(self) -> str:
        return self.chord.label if self.chord else NO_CHORD


@dataclass(frozen=True)
class KeySegment(Span):
    key: Key


@dataclass(frozen=True)
class Tonality:
    key: Key
    segments: tuple[KeySegment, ...] = ()
    """Empty unless the key changes; then they tile the track."""


@dataclass(frozen=True)
class Group(Span):
    children: tuple["Group", ...] = ()
    """Either none, or two or more that tile the group in order."""


@dataclass(frozen=True)
class Section(Span):
    label: str
    role: str | None = None
    """One of ROLES, or None in a piece that is not a song."""


@dataclass(frozen=True)
class Grouping:
    tree: Group
    sections: tuple[Section, ...]


@dataclass(frozen=True)
class Episode:
    pitches: tuple[int, ...]
    """Pitch classes, 0 for C."""
    score: float
    occurrences: tuple[Span, ...]


@dataclass(frozen=True)
class Refrain:
    preview: Span
    occurrences: tuple[Span, ...]
    """Empty when the piece has no refrain."""
    episodes: tuple[Episode, ...]


@dataclass(frozen=True)
class Moods:
    scores: Floats
    """Shape (7,), from 0 to 1, in the order of the catalogue's moods."""
    course_s: Times
    """Shape (excerpts,): the middle of each excerpt."""
    course: Floats
    """Shape (excerpts, 7)."""


@dataclass(frozen=True)
class Sounds:
    scores: dict[str, float]
    """From 0 to 1, for each of GENRES and INSTRUMENTS, and for `vocals`."""
    sung: tuple[Span, ...]
    singing_s: Times
    singing: Floats
    """The chance of a voice at each of `singing_s`."""


@dataclass(frozen=True)
class Outline:
    level_dbfs: float
    tuning_cents: float
    waveform: NDArray[np.uint8]
    """RMS amplitudes spread evenly over the track, 255 at the loudest."""


@dataclass(frozen=True)
class Sketch:
    """What is kept of a recording or a score to recognise its music elsewhere."""

    chroma: NDArray[np.uint8]
    """(frames, 6): two pitch classes to a byte."""
    bands: NDArray[np.uint8]
    """(frames, 12): levels that tell copies from performances. A score has none."""
    passages: NDArray[np.uint8]
    """(passages, 32): binary codes for the index."""


@dataclass(frozen=True)
class Agreement:
    strength: float
    coverage: float
    other_coverage: float
    is_copy: bool
