"""Section labels, and the folds that keep each song from one member of the form network."""

import zlib
from pathlib import Path

from indexer.analysis.values.results import Section

FOLDS = 4
CHORUS_LABELS = ("chorus", "refrain")


def read_labels(path: Path) -> list[Section]:
    rows = (line.split(maxsplit=2) for line in path.read_text(encoding="utf-8").splitlines() if line.strip())
    return [Section(float(start), float(end), label) for start, end, label in rows]


def fold_of(audio: Path) -> int:
    """The same for every rendering of a piece."""
    digits = "".join(filter(str.isdigit, audio.stem))
    return (int(digits) // 2 if digits else zlib.crc32(audio.stem.encode())) % FOLDS
