"""Grouping trees against those of the gttm analysts. The baseline is the longer-gap rule, given the notes."""

from collections.abc import Iterator
from itertools import pairwise

import mir_eval
import numpy as np

from benchmarks.tasks import DEFAULTS, PAPERS, Row, analyse
from indexer.analysis.values.results import Group, Times
from training.corpus import Corpus, is_held_out
from training.grouping.melodies import TOLERANCE_S, inner_starts, read_melody, read_notes

_FRAME_S = 0.25


def measure(corpus: Corpus) -> Iterator[Row]:
    scores = []
    for path in filter(is_held_out, corpus.audio("gttm")):
        melody = read_melody(corpus, path)
        trees = [analyse(melody.spectra, recipe, "grouping")[0].tree for recipe in (PAPERS, DEFAULTS)]
        trees.insert(0, longer_gaps(np.unique(read_notes(path)[:, 0]), melody.spectra.duration_s))
        scores.append([[score(melody.tree, tree) for tree in trees] for score in (start_f, l_measure)])
    starts, depth = np.mean(scores, axis=0).tolist()
    yield Row("Group starts, F within 0.15 s", "gttm, held out", *starts)
    yield Row("Grouping, L-measure", "gttm, held out", *depth)


def longer_gaps(onsets_s: Times, duration_s: float) -> Group:
    """A group starts after every interval that is longer than both its neighbours."""
    gaps_s = np.diff(onsets_s)
    starts_s = onsets_s[2:-1][gaps_s[1:-1] > np.maximum(gaps_s[:-2], gaps_s[2:]) + 0.01]
    groups = tuple(Group(*span_s) for span_s in pairwise([0.0, *starts_s.tolist(), duration_s]))
    return Group(0.0, duration_s, groups if len(groups) > 1 else ())


def start_f(reference: Group, estimate: Group) -> float:
    wanted_s, found_s = (np.array(inner_starts(tree)) for tree in (reference, estimate))
    return float(mir_eval.onset.f_measure(wanted_s, found_s, TOLERANCE_S)[0]) if len(found_s) else 0.0


def l_measure(reference: Group, estimate: Group) -> float:
    """Over the span of the analyst's tree, a rest counting with the group before it."""
    end_s = reference.end_s
    return float(mir_eval.hierarchy.lmeasure(*_levels(reference, end_s), *_levels(estimate, end_s), _FRAME_S)[2])


def _levels(tree: Group, end_s: float) -> tuple[list[Times], list[list[str]]]:
    intervals, groups = [], [tree]
    while True:
        edges_s = [0.0, *(group.start_s for group in groups[1:] if group.start_s < end_s), end_s]
        intervals.append(np.array(list(pairwise(edges_s))))
        if not any(group.children for group in groups):
            return intervals, [[str(number) for number in range(len(level))] for level in intervals]
        groups = [child for group in groups for child in group.children or (group,)]
