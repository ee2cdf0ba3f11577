"""Count chords in the McGill Billboard annotations: `python -m training.chords.bigram DATA`.

Writes `bigram`, the chance of each triad after another, and `in_key`, the triads' shares of the time in C major and in
C minor.
"""

import argparse
import csv
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import mir_eval
import numpy as np

from indexer.analysis.chords.templates import TRIADS, transposition
from indexer.analysis.values.harmony import Chord, pitch_class
from indexer.analysis.values.results import Floats
from indexer.trained import FOLDER

OPENING = len(TRIADS)


@dataclass(frozen=True)
class Song:
    tonic: int
    triads: list[int | None]
    """As written, so a chord held for several bars repeats. OPENING stands for N, and None for other chords."""
    durations_s: list[float]


@cache
def triad_of(label: str) -> int | None:
    if label == "N":
        return OPENING
    root, semitones, _ = mir_eval.chord.encode(label)
    if root < 0 or not semitones[7] or not (semitones[3] or semitones[4]):
        return None
    return TRIADS.index(Chord(root, "maj" if semitones[4] else "min"))


def read_songs(folder: Path) -> list[Song]:
    """Each song once, however often it entered the charts."""
    with (folder / "index.csv").open(encoding="utf-8", newline="") as index:
        rows = [row for row in csv.DictReader(index) if not row["duplicate_of"]]
    songs = []
    for row in rows:
        lines = [line.split() for line in (folder / f"{row['id']}.chords.lab").read_text("utf-8").splitlines() if line]
        triads = [triad_of(label) for _, _, label in lines]
        songs.append(
            Song(pitch_class(row["first_tonic"]), triads, [float(end) - float(start) for start, end, _ in lines])
        )
    return songs


def count_bigram(songs: Iterable[Song]) -> Floats:
    """(25, 24): the chance of each triad after each triad, and at an opening, counted in all twelve keys."""
    counts = np.zeros((len(TRIADS) + 1, len(TRIADS)))
    for song in songs:
        for before, after in zip([OPENING, *song.triads], song.triads, strict=False):
            if before is not None and after is not None and after != OPENING:
                counts[before, after] += 1
    in_all_keys = np.ones_like(counts)
    for shifted in map(transposition, range(12)):
        in_all_keys += counts[np.ix_([*shifted, OPENING], shifted)]
    return (in_all_keys / in_all_keys.sum(axis=1, keepdims=True)).astype(np.float32)


def count_shares_in_key(songs: Iterable[Song]) -> Floats:
    """(2, 24) for C major and C minor. The annotations name only the tonic; its longer-held triad gives the mode."""
    shares = np.zeros((2, len(TRIADS)))
    for song in songs:
        held_s = np.zeros(len(TRIADS))
        for triad, duration_s in zip(song.triads, song.durations_s, strict=True):
            if triad is not None and triad != OPENING:
                held_s[triad] += duration_s
        major_s, minor_s = (in_c := held_s[transposition(song.tonic)])[[0, 12]]
        if major_s != minor_s:
            shares[int(minor_s > major_s)] += in_c / in_c.sum()
    return (shares / shares.sum(axis=1, keepdims=True)).astype(np.float32)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds billboard/")
    songs = read_songs(parser.parse_args().data / "billboard")
    np.savez_compressed(FOLDER / "chord_bigram.npz", bigram=count_bigram(songs), in_key=count_shares_in_key(songs))
    print(f"Counted {len(songs)} songs.")


if __name__ == "__main__":
    main()
