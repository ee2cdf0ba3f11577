"""The chords that can be recognised, and their binary templates."""

from collections.abc import Sequence

import numpy as np

from indexer.analysis.dsp.vectors import unit_rows
from indexer.analysis.values.harmony import Chord
from indexer.analysis.values.results import Floats

TRIADS = tuple(Chord(root, quality) for quality in ("maj", "min") for root in range(12))


def triad_index(chord: Chord | None) -> int | None:
    """The place in TRIADS of the triad that the chord extends, if it is major or minor."""
    if chord is None or chord.triad not in ("maj", "min"):
        return None
    return chord.root + (12 if chord.triad == "min" else 0)


def transposition(semitones: int) -> list[int]:
    """For each of TRIADS, the index of the triad that many semitones higher."""
    return [TRIADS.index(Chord((chord.root + semitones) % 12, chord.quality)) for chord in TRIADS]


def binary_templates(chords: Sequence[Chord]) -> Floats:
    """(chords, 12): equal weight on each chord's pitch classes, at unit length."""
    templates = np.array([[pitch in chord.pitch_classes for pitch in range(12)] for chord in chords], np.float32)
    return unit_rows(templates)
