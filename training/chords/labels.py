"""Harte labels as the chord network's classes."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import mir_eval
import numpy as np
from numpy.typing import NDArray

from indexer.analysis.chords.network import STEP_RATE_HZ
from indexer.analysis.dsp.pitch import PITCH_RATE_HZ
from indexer.analysis.values.harmony import QUALITIES, Chord, pitch_class
from indexer.analysis.values.results import Floats, Times
from training.corpus import Corpus

NO_CHORD_CLASS, UNKNOWN = 12 * len(QUALITIES), -1
Labelled = tuple[float, float, str]


@dataclass(frozen=True)
class Example:
    steps: Floats
    """The `paired` pitch spectrum."""
    targets: NDArray[np.int64]
    """(steps, 2): the chord's class and the bass's pitch class, or UNKNOWN."""


def read_labels(path: Path) -> list[Labelled]:
    lines = (line.split() for line in path.read_text("utf-8").splitlines() if line)
    return [(float(start), float(end), label) for start, end, label in lines]


def billboard_charts(corpus: Corpus) -> list[tuple[list[Labelled], int]]:
    """Each song's chords and the tonic that it starts in; once, however often it was a hit."""
    return [
        (read_labels(corpus.root / "billboard" / f"{row['id']}.chords.lab"), pitch_class(row["first_tonic"]))
        for row in corpus.table("billboard/index.csv")
        if not row["duplicate_of"]
    ]


@cache
def chord_of(label: str) -> Chord | None:
    """The fullest quality that the label contains. None for N, X and chords without a third or a suspension."""
    if label in ("N", "X"):
        return None
    root, semitones, _ = mir_eval.chord.encode(label.split("/")[0])
    fitting = [name for name, (steps, _) in QUALITIES.items() if semitones[list(steps)].all()]
    if not fitting:
        return None
    return Chord(root, max(fitting, key=lambda name: len(QUALITIES[name][0])), mir_eval.chord.encode(label)[2])


@cache
def target_of(label: str) -> tuple[int, int]:
    if (chord := chord_of(label)) is None:
        return NO_CHORD_CLASS if label == "N" else UNKNOWN, UNKNOWN
    return chord.root * len(QUALITIES) + list(QUALITIES).index(chord.quality), (chord.root + chord.bass) % 12


def step_times_s(count: int) -> Times:
    return np.arange(count) / STEP_RATE_HZ + 0.5 / PITCH_RATE_HZ


def targets_of(labels: list[Labelled], count: int) -> NDArray[np.int64]:
    targets = np.array([*(target_of(label) for _, _, label in labels), (UNKNOWN, UNKNOWN)])
    return targets[np.searchsorted([end_s for _, end_s, _ in labels], step_times_s(count))]
