"""The default moods: kernel regression on the excerpts' traits."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from indexer import trained
from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.moods.traits import Families, Traits
from indexer.analysis.values.results import Floats, Moods

PARAMETERS = "moods_kernel"
FAMILIES = {"base": 0.7, "rlpc": 0.6, "peaks": 0.4, "colour": 1.5, "pulse": 1.0, "harmony": 1.0, "heard": 1.5}
"""The families in use, and the deviation that each is scaled to as a whole."""

# One feature of an unusual sound must not outvote all the rest.
_MOST_DEVIATIONS = 3.0
_NARROWNESS = 0.4
# The Gaussian alone would call everything neutral that is unlike the training clips.
_LINEAR_SHARE = 0.1


@dataclass(frozen=True)
class Embedding:
    mean: Floats
    deviation: Floats
    axes: Floats
    """Shape (features, dimensions)."""

    def place(self, features: Floats) -> Floats:
        return np.clip((features - self.mean) / self.deviation, -_MOST_DEVIATIONS, _MOST_DEVIATIONS) @ self.axes


@dataclass(frozen=True)
class KernelModel(Embedding):
    anchors: Floats
    """Shape (clips, dimensions): the places of the training clips."""
    weights: Floats
    """Shape (clips, moods), times the slope of each mood's calibration."""
    offsets: Floats

    def log_odds(self, features: Floats) -> Floats:
        return kernel(self.place(features), self.anchors) @ self.weights + self.offsets


def kernel(places: Floats, anchors: Floats) -> Floats:
    products = places @ anchors.T
    squared_distances = np.vecdot(places, places)[:, None] + np.vecdot(anchors, anchors) - 2 * products
    return np.exp(-_NARROWNESS * squared_distances) + _LINEAR_SHARE * products


def mood_features(families: Families) -> Floats:
    return np.hstack([families[name] for name in FAMILIES])


def score_moods(spectra: Spectra, traits: Traits | None) -> Moods | None:
    """Score each excerpt, and the track by their mean log odds."""
    if traits is None or not traits.is_music:
        return None
    log_odds = _model().log_odds(mood_features(traits.families))
    return Moods(probability(log_odds.mean(axis=0)), traits.times_s, probability(log_odds))


def probability(log_odds: Floats) -> Floats:
    return (1 + np.tanh(log_odds / 2)) / 2


@cache
def _model() -> KernelModel:
    return KernelModel(**{name: values.astype(np.float32) for name, values in trained.load(PARAMETERS).items()})
