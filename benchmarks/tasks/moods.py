"""Moods, over five folds by group and from one collection to another. Each model is refitted without its test clips."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

from benchmarks.tasks import Row
from indexer.analysis.moods.kernel import FAMILIES, mood_features
from indexer.analysis.values.results import Floats
from models.schema.sound import MOODS
from training.corpus import Corpus
from training.moods import ridge, svms
from training.moods.clips import Clip, Indices, describe_clips, folds

Method = Callable[[Sequence[Clip], Sequence[Clip]], Floats]
"""Trains on some clips, and gives the log odds of others."""
Measure = Callable[[Floats, Floats], float]

_AROUSAL = ("lively", "calm", "powerful")
_TOP = 10


def measure(corpus: Corpus) -> Iterator[Row]:
    return measure_clips(list(describe_clips(corpus)))


def measure_clips(clips: Sequence[Clip]) -> Iterator[Row]:
    labels, sources = np.array([clip.labels for clip in clips]), np.array([clip.source for clip in clips])

    def figures(
        scores: Sequence[Floats],
        by: Measure = roc_auc_score,
        moods: Sequence[str] = MOODS,
        only: NDArray[np.bool_] | slice = np.s_[:],
    ) -> list[float]:
        return [_mean_over(moods, by, labels[only], log_odds[only]) for log_odds in scores]

    methods: tuple[Method, ...] = (_baseline, _paper, _default)
    splits = folds(clips)
    scores = [_held_out(method, clips, splits) for method in methods]
    data = "mood sets, five folds"
    yield Row("Moods: mean AUC", data, *figures(scores))
    yield Row("Moods: balanced accuracy", data, *figures(scores, _balanced_accuracy))
    yield Row("Moods: right among the top ten", data, *figures(scores, _right_at_the_top))
    for mood in MOODS:
        yield Row(f"Moods: AUC of {mood}", data, *figures(scores, moods=[mood]))
    without = [_held_out(partial(method, without="rlpc"), clips, splits) for method in (_paper, _default)]
    yield Row("Moods: mean AUC without RLPC", data, None, *figures(without))
    # Within one set, knowing the set is worth nothing. mirexlike is left out: three moods have one class there.
    for source in ("panda4q", "incompetech"):
        inside = sources == source
        yield Row("Moods: mean AUC", f"{source}, five folds", *figures(scores, only=inside))
        seen = {clip.group for clip in clips if clip.source == source}
        split = (np.flatnonzero([clip.group not in seen for clip in clips]), np.flatnonzero(inside))
        unseen = [_held_out(method, clips, [split]) for method in methods]
        data_unseen = f"{source}, trained on the other sets"
        yield Row("Lively, calm and powerful: mean AUC", data_unseen, *figures(unseen, moods=_AROUSAL, only=inside))


def _baseline(train: Sequence[Clip], test: Sequence[Clip]) -> Floats:
    """Deaf: how much more often than usual a clip's own set says yes."""

    def share(clips: Sequence[Clip]) -> Floats:
        labels = np.array([clip.labels for clip in clips]).reshape(-1, len(MOODS))
        return (np.nansum(labels, axis=0) + 0.5) / (np.isfinite(labels).sum(axis=0) + 1)

    sources = {clip.source for clip in test}
    leads = {source: share([clip for clip in train if clip.source == source]) - share(train) for source in sources}
    return np.array([leads[clip.source] for clip in test])


def _paper(train: Sequence[Clip], test: Sequence[Clip], without: str = "") -> Floats:
    families = [name for name in svms.FAMILIES if name != without]
    model = svms.fit(train, families)
    return np.array([model.log_odds(svms.svm_features(clip, families)).mean(axis=0) for clip in test])


def _default(train: Sequence[Clip], test: Sequence[Clip], without: str = "") -> Floats:
    model = ridge.fit(train, {name: 0 if name == without else scale for name, scale in FAMILIES.items()})
    return np.array([model.log_odds(mood_features(clip.families)).mean(axis=0) for clip in test])


def _held_out(method: Method, clips: Sequence[Clip], splits: Sequence[tuple[Indices, Indices]]) -> Floats:
    log_odds = np.zeros((len(clips), len(MOODS)), np.float32)
    for train, test in splits:
        log_odds[test] = method([clips[index] for index in train], [clips[index] for index in test])
    return log_odds


def _mean_over(moods: Sequence[str], by: Measure, labels: Floats, log_odds: Floats) -> float:
    known = ~np.isnan(labels)
    return float(np.mean([by(labels[known[:, i], i], log_odds[known[:, i], i]) for i in map(MOODS.index, moods)]))


def _balanced_accuracy(labels: Floats, log_odds: Floats) -> float:
    return float(balanced_accuracy_score(labels, log_odds >= 0))


def _right_at_the_top(labels: Floats, log_odds: Floats) -> float:
    """Among the clips whose label is known. Those that tie with the tenth count too."""
    return float(labels[log_odds >= np.sort(log_odds)[-_TOP]].mean())
