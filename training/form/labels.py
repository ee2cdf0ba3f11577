"""Section labels, and the folds that keep each song from one member of the form network."""

import zlib
from pathlib import Path

from indexer.analysis.values.results import Section

FOLDS = 4
CHORUS_LABELS = ("chorus", "refrain")
_WORDS_FOR_ROLES = {
    "intro": "intro pre-intro",
    "verse": "verse",
    "pre-chorus": "pre-chorus prechorus pre",
    "chorus": "chorus refrain",
    "bridge": "bridge post-chorus",
    "instrumental": "solo interlude instrumental trans transition pre-verse theme main secondary",
    "outro": "outro ending coda fadeout",
}
_ROLE_OF = {word: role for role, words in _WORDS_FOR_ROLES.items() for word in words.split()}


def role_of(label: str) -> str | None:
    """RWC letters its labels. Its bridges are played, not sung, and its later verses lead into the chorus."""
    if label.startswith("bridge_") or label in ("verse_B", "verse_C"):
        return "instrumental" if label.startswith("bridge") else "pre-chorus"
    return _ROLE_OF.get(label.split("_")[0])


def read_labels(path: Path) -> list[Section]:
    rows = (line.split(maxsplit=2) for line in path.read_text(encoding="utf-8").splitlines() if line.strip())
    return [Section(float(start), float(end), label) for start, end, label in rows]


def fold_of(audio: Path) -> int:
    """The same for every rendering of a piece."""
    digits = "".join(filter(str.isdigit, audio.stem))
    return (int(digits) // 2 if digits else zlib.crc32(audio.stem.encode())) % FOLDS
