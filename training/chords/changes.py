"""Count how triads follow each other in the McGill Billboard annotations: `python -m training.chords.changes DATA`."""

import argparse
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

import numpy as np

from indexer.analysis.chords.vocabulary import FAMILIES, STATES, state_of
from indexer.analysis.values.results import Floats
from indexer.trained import FOLDER
from training.chords.labels import Labelled, billboard_charts, chord_of
from training.corpus import Corpus

# Generous, since a rare change that is clearly heard should still be named.
_ADDED_COUNT = 20


def count_changes(charts: Iterable[list[Labelled]]) -> Floats:
    """(STATES, STATES): the chance of each triad after another, counted in all twelve keys."""
    counts = np.zeros((len(STATES), len(STATES)))
    for chart in charts:
        states = [state_of(chord_of(label)) for _, _, label in chart if label == "N" or chord_of(label)]
        for before, after in pairwise(states):
            counts[before, after] += before != after
    in_all_keys = np.full_like(counts, _ADDED_COUNT)
    for semitones in range(12):
        moved = [*np.roll(np.arange(len(STATES) - 1), semitones * len(FAMILIES)), len(STATES) - 1]
        in_all_keys += counts[np.ix_(moved, moved)]
    return (in_all_keys / in_all_keys.sum(axis=1, keepdims=True)).astype(np.float32)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds billboard/")
    changes = count_changes(chart for chart, _ in billboard_charts(Corpus(parser.parse_args().data)))
    np.savez_compressed(FOLDER / "chord_changes.npz", changes=changes.astype(np.float16))


if __name__ == "__main__":
    main()
