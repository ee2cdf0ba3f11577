"""Fit the boundary model and the parse of the default grouping method to the gttm analysts' trees.

python -m training.grouping.train DATA SOUNDFONT
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import mir_eval
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from sklearn.linear_model import LogisticRegression

from indexer.analysis.grouping.cues import Cues, boundary_odds, choose_candidates, gather_cues
from indexer.analysis.grouping.notes import Notes, describe_notes, find_onsets
from indexer.analysis.grouping.parse import Candidates, Chart, group_features, parse, score_groups, sizes, weigh_trees
from indexer.analysis.values.results import Group, Times
from indexer.trained import FOLDER
from training.corpus import Corpus, is_held_out
from training.grouping.melodies import TOLERANCE_S, Melody, inner_starts, play_anew, read_melody

_FOLDS = 5
_PARSE_PENALTY = 2.0
_LEAST_CHANCES = (0.2, 0.25, 0.3, 0.35, 0.4)


@dataclass(frozen=True)
class Example:
    notes: Notes
    cues: Cues
    tree: Group
    fold: int

    @classmethod
    def of(cls, melody: Melody, fold: int) -> "Example":
        notes = describe_notes(melody.spectra, find_onsets(melody.spectra), melody.spectra.duration_s)
        return cls(notes, gather_cues(notes), melody.tree, fold)

    @property
    def starts_group(self) -> NDArray[np.bool_]:
        nearest = np.abs(self.notes.edges_s[:-1, None] - inner_starts(self.tree)).argmin(axis=0)
        return np.isin(np.arange(len(self.notes.pitches)), nearest)


def fit_boundaries(examples: Sequence[Example]) -> Times:
    features = np.vstack([example.cues.features[1:] for example in examples]).astype(np.float64)
    labels = np.concatenate([example.starts_group[1:] for example in examples])
    mean, deviation = features.mean(axis=0), features.std(axis=0)
    model = LogisticRegression(C=0.03).fit((features - mean) / deviation, labels)
    weights = model.coef_[0] / deviation
    return np.append(weights, model.intercept_[0] - weights @ mean)


def fit_parse(passages: Sequence[tuple[Candidates, Group]]) -> Times:
    """Make the analysts' trees likely. A group of three or more counts as any binary tree over its children."""
    cases = [
        (sizes(candidates), group_features(candidates), masks)
        for candidates, tree in passages
        if (masks := _masks(candidates.times_s, tree))
    ]

    def loss(weights: Times) -> tuple[float, Times]:
        value, gradient = _PARSE_PENALTY * float(weights @ weights) / 2, _PARSE_PENALTY * weights
        for size, features, masks in cases:
            scores, balance = score_groups(features, weights)
            everything, chances, balances = weigh_trees(size, scores, balance)
            agreeing, wanted, wanted_balances = weigh_trees(size, Chart(*map(np.add, scores, masks)), balance)
            value += everything - agreeing
            parts = [np.tensordot(a - b, each) for a, b, each in zip(chances, wanted, features, strict=True)]
            gradient += np.concatenate([*parts, balances - wanted_balances])
        return value, gradient

    # Features differ much in scale, which would cost the optimiser most of its steps.
    spreads = [each[np.triu_indices(len(each), 1)].std(axis=0) for each in cases[0][1]]
    scales = 1 / np.maximum(np.concatenate([*spreads, np.ones(3)]), 0.3)

    def scaled_loss(scaled: Times) -> tuple[float, Times]:
        value, gradient = loss(scaled * scales)
        return value, gradient * scales

    return minimize(scaled_loss, 0 * scales, jac=True, method="L-BFGS-B", options={"maxiter": 40}).x * scales


def _masks(times_s: Times, tree: Group) -> Chart | None:
    """Log weights that rule out all trees but the analyst's, or None if one of its boundaries is no candidate."""
    starts_s = np.array(inner_starts(tree))
    distances_s = np.abs(times_s[1:-1, None] - starts_s)
    places = dict(zip(starts_s.tolist(), (distances_s.argmin(axis=0) + 1).tolist(), strict=True))
    if distances_s.min(axis=0).max() > TOLERANCE_S or len(set(places.values())) < len(places):
        return None
    leaf, inner = np.full((2, len(times_s), len(times_s)), -np.inf)

    def allow(group: Group, first: int, last: int) -> None:
        edges = [first, *(places[child.start_s] for child in group.children[1:]), last]
        if not group.children:
            leaf[first, last] = 0
        for number, child in enumerate(group.children):
            inner[edges[number], edges[number + 2 :]] = 0
            allow(child, edges[number], edges[number + 1])

    allow(tree, 0, len(times_s) - 1)
    return Chart(leaf, inner, np.zeros_like(leaf))


def train(examples: Sequence[Example]) -> dict[str, Times]:
    passages = []
    # The parse learns how far to trust the odds from melodies that the boundary model has not seen.
    for fold in range(_FOLDS):
        weights = fit_boundaries([example for example in examples if example.fold != fold])
        passages += [
            (choose_candidates(example.notes, example.cues, boundary_odds(example.cues, weights)), example.tree)
            for example in examples
            if example.fold == fold
        ]
    parse_weights = fit_parse(passages)

    def mean_f(least_chance: float) -> float:
        scores = []
        for candidates, tree in passages:
            found = parse(candidates, parse_weights, least_chance, 0, candidates.times_s[-1])
            starts_s = (np.array(inner_starts(each)) for each in (tree, found))
            scores.append(mir_eval.onset.f_measure(*starts_s, TOLERANCE_S)[0])
        print(f"least chance {least_chance}: F {np.mean(scores):.3f} on the training melodies")
        return float(np.mean(scores))

    least_chance = np.array(max(_LEAST_CHANCES, key=mean_f))
    return {"boundary": fit_boundaries(examples), "parse": parse_weights, "least_chance": least_chance}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of development data")
    parser.add_argument("soundfont", type=Path, help="TimGM6mb.sf2, for a second rendering of each melody")
    args = parser.parse_args()
    corpus = Corpus(args.data.resolve())
    # Some melodies have two analyses, NUMBER_1 and NUMBER_2, which must fall on the same side of every split.
    numbers = {path: int(path.stem.split("_")[0]) for path in corpus.audio("gttm")}
    held_out = {number for path, number in numbers.items() if is_held_out(path)}
    paths = [path for path, number in numbers.items() if number not in held_out]
    given = (read_melody(corpus, path) for path in paths)
    examples = [
        Example.of(melody, numbers[path] // 2 % _FOLDS)
        for melodies in (given, play_anew(paths, args.soundfont, np.random.default_rng(0)))
        for path, melody in zip(paths, melodies, strict=True)
    ]
    np.savez(FOLDER / "grouping.npz", allow_pickle=False, **train(examples))


if __name__ == "__main__":
    main()
