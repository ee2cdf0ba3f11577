"""Fit Miyoshi's mood SVMs and print their five-fold figures: `python -m training.moods DATA`."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score, roc_auc_score
from sklearn.model_selection import GroupKFold
from sklearn.svm import LinearSVC
from sklearn.utils.class_weight import compute_sample_weight

from indexer import trained
from indexer.analysis.moods.excerpts import ACFPS, BASE, PSPS, RLPC, describe_excerpts
from indexer.analysis.moods.miyoshi import PARAMETERS, MoodModel, scale_features
from indexer.analysis.results import MOODS, Floats
from training.mood_clips import Clip, list_clips

SOFT_MARGIN = 0.1
RANGE_PERCENTILES = (0.5, 99.5)
FEATURE_SETS = {
    "RLPC alone": np.r_[RLPC],
    "base": np.r_[BASE],
    "base + RLPC": np.r_[BASE, RLPC],
    "base + PSPs + ACFPs": np.r_[BASE, PSPS, ACFPS],
    "all (shipped)": np.r_[BASE, RLPC, PSPS, ACFPS],
}


@dataclass(frozen=True)
class Example:
    clip: Clip
    features: Floats
    """Shape (excerpts, features)."""


def fit(examples: Sequence[Example]) -> MoodModel:
    features = np.concatenate([example.features for example in examples])
    low, high = np.percentile(features, RANGE_PERCENTILES, axis=0).astype(np.float32)
    scaled = [Example(example.clip, scale_features(example.features, low, high)) for example in examples]
    planes = np.column_stack([_fit_mood(scaled, mood) for mood in range(len(MOODS))]).astype(np.float32)
    return MoodModel(low, high, planes[:-1], planes[-1])


def _fit_mood(examples: Sequence[Example], mood: int) -> Floats:
    """Weights and offset for log odds. Platt's sigmoid is fitted to held-out clips, with both classes weighed alike."""
    known = [example for example in examples if not np.isnan(example.clip.labels[mood])]
    pooled = np.array([example.features.mean(axis=0) for example in known])
    margins = np.zeros(len(known))
    for train, test in _folds(known):
        margins[test] = _fit_svm([known[index] for index in train], mood).decision_function(pooled[test])
    labels = [example.clip.labels[mood] for example in known]
    sigmoid = LogisticRegression(class_weight="balanced").fit(margins[:, None], labels)
    svm, slope = _fit_svm(known, mood), sigmoid.coef_.item()
    return np.append(slope * svm.coef_[0], slope * svm.intercept_ + sigmoid.intercept_)


def _fit_svm(examples: Sequence[Example], mood: int) -> LinearSVC:
    """The excerpts of a clip share one clip's weight, or the few whole tracks would outvote the rest."""
    labels = np.array([example.clip.labels[mood] for example in examples])
    counts = np.array([len(example.features) for example in examples])
    weights = compute_sample_weight("balanced", labels) / counts
    svm = LinearSVC(C=SOFT_MARGIN, loss="hinge", tol=0.01, max_iter=10000, random_state=0)
    features = np.concatenate([example.features for example in examples])
    return svm.fit(features, labels.repeat(counts), weights.repeat(counts))


def _folds(examples: Sequence[Example]) -> list[tuple[NDArray[np.intp], NDArray[np.intp]]]:
    groups = [example.clip.group for example in examples]
    return list(GroupKFold(5).split(groups, groups=groups))


def cross_validate(examples: Sequence[Example]) -> Floats:
    """Rows of ROC AUC and of balanced accuracy, per mood. Scaling and calibration are fitted inside each fold."""
    log_odds = np.zeros((len(examples), len(MOODS)))
    for train, test in _folds(examples):
        model = fit([examples[index] for index in train])
        log_odds[test] = [model.log_odds(examples[index].features).mean(axis=0) for index in test]
    figures = []
    for labels, scores in zip(np.array([example.clip.labels for example in examples]).T, log_odds.T, strict=True):
        truth, guess = labels[~np.isnan(labels)], scores[~np.isnan(labels)]
        figures.append((roc_auc_score(truth, guess), balanced_accuracy_score(truth, guess >= 0)))
    return np.array(figures, np.float32).T


def train(examples: Sequence[Example]) -> None:
    np.savez(trained.FOLDER / f"{PARAMETERS}.npz", **asdict(fit(examples)))
    print(f"{len(examples)} clips; ROC AUC / balanced accuracy at 0.5, five folds by group")
    print(" " * 20, *(f"{name:>11}" for name in (*MOODS, "mean")))
    for name, columns in FEATURE_SETS.items():
        figures = cross_validate([Example(example.clip, example.features[:, columns]) for example in examples])
        cells = (f"{auc:.3f}/{accuracy:.3f}" for auc, accuracy in (*figures.T, figures.mean(axis=1)))
        print(f"{name:20}", *cells, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the labelled sets")
    clips = [clip for clip in list_clips(parser.parse_args().data) if not np.isnan(clip.labels).all()]
    train([Example(clip, excerpts.features) for clip in clips if (excerpts := describe_excerpts(clip.spectra()))])


if __name__ == "__main__":
    main()
