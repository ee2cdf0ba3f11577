"""Fit Miyoshi's linear SVMs, one per mood."""

from collections.abc import Sequence

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC
from sklearn.utils.class_weight import compute_sample_weight

from indexer.analysis.moods.miyoshi import MoodModel, scale_features
from indexer.analysis.values.results import Floats
from models.schema.sound import MOODS
from training.moods.clips import Clip, folds

SOFT_MARGIN = 0.1
RANGE_PERCENTILES = (0.5, 99.5)
FAMILIES = ("base", "rlpc", "peaks")
"""Together, the columns of `Excerpts.features`."""


def svm_features(clip: Clip, families: Sequence[str] = FAMILIES) -> Floats:
    return np.hstack([clip.families[name] for name in families])


def fit(clips: Sequence[Clip], families: Sequence[str] = FAMILIES) -> MoodModel:
    clips = [clip for clip in clips if not np.isnan(clip.labels).all()]
    features = [svm_features(clip, families) for clip in clips]
    low, high = np.percentile(np.concatenate(features), RANGE_PERCENTILES, axis=0).astype(np.float32)
    scaled = [scale_features(excerpts, low, high) for excerpts in features]
    planes = np.column_stack([_fit_mood(clips, scaled, mood) for mood in range(len(MOODS))]).astype(np.float32)
    return MoodModel(low, high, planes[:-1], planes[-1])


def _fit_mood(clips: Sequence[Clip], scaled: Sequence[Floats], mood: int) -> Floats:
    """Weights and offset for log odds. Platt's sigmoid is fitted to held-out clips, with both classes weighed alike."""
    known = [index for index, clip in enumerate(clips) if not np.isnan(clip.labels[mood])]
    features, labels = [scaled[index] for index in known], np.array([clips[index].labels[mood] for index in known])
    pooled = np.array([excerpts.mean(axis=0) for excerpts in features])
    margins = np.zeros(len(known))
    for train, test in folds([clips[index] for index in known]):
        margins[test] = _fit_svm([features[index] for index in train], labels[train]).decision_function(pooled[test])
    sigmoid = LogisticRegression(class_weight="balanced").fit(margins[:, None], labels)
    svm, slope = _fit_svm(features, labels), sigmoid.coef_.item()
    return np.append(slope * svm.coef_[0], slope * svm.intercept_ + sigmoid.intercept_)


def _fit_svm(features: Sequence[Floats], labels: Floats) -> LinearSVC:
    """The excerpts of a clip share one clip's weight, or the few whole tracks would outvote the rest."""
    counts = np.array([len(excerpts) for excerpts in features])
    weights = compute_sample_weight("balanced", labels) / counts
    svm = LinearSVC(C=SOFT_MARGIN, loss="hinge", tol=0.01, max_iter=10000, random_state=0)
    return svm.fit(np.concatenate(features), labels.repeat(counts), weights.repeat(counts))
