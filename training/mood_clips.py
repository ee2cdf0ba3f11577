"""The real clips with mood labels: a folder per set, each with its audio and a `moods.csv`."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from indexer.analysis.results import MOODS, Floats
from indexer.analysis.spectra import SAMPLE_RATE, Spectra, compute_spectra
from indexer.library.decode import Decoder

SETS = ("panda4q", "mirexlike", "incompetech")


@dataclass(frozen=True)
class Clip:
    path: Path
    group: str
    """The artist or piece, which must not lie on both sides of a split."""
    labels: Floats
    """In the order of MOODS: 1 for yes, 0 for no and NaN for unknown."""

    def spectra(self) -> Spectra:
        return compute_spectra(Decoder(self.path, SAMPLE_RATE))


def list_clips(data: Path) -> list[Clip]:
    clips = []
    for name in SETS:
        with (data / name / "moods.csv").open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                labels = np.array([float(row[mood] or "nan") for mood in MOODS], np.float32)
                clips.append(Clip(data / name / row["file"], row["group"], labels))
    return clips
