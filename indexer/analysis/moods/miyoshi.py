"""One linear SVM per mood, after Miyoshi, Tsuge and Fukumi (2013)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from indexer import trained
from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.moods.excerpts import Excerpts
from indexer.analysis.pulse.musicality import is_music
from indexer.analysis.values.results import Floats, Moods

PARAMETERS = "moods_miyoshi"


@dataclass(frozen=True)
class MoodModel:
    low: Floats
    high: Floats
    """Shape (features,): the values that are scaled to -1 and 1."""
    weights: Floats
    """Shape (features, moods): each SVM's normal, times the slope of its calibration."""
    offsets: Floats

    def log_odds(self, features: Floats) -> Floats:
        return scale_features(features, self.low, self.high) @ self.weights + self.offsets


def scale_features(features: Floats, low: Floats, high: Floats) -> Floats:
    """Clipping keeps one feature of an unusual sound from outvoting all the rest."""
    return np.clip(2 * (features - low) / (high - low) - 1, -1, 1)


def score_moods(spectra: Spectra, excerpts: Excerpts | None) -> Moods | None:
    """Score each excerpt, and the track by their mean log odds. This method needs nothing more from the spectra."""
    if excerpts is None or not is_music(spectra):
        return None
    log_odds = MoodModel(**trained.load(PARAMETERS)).log_odds(excerpts.features)
    return Moods(expit(log_odds.mean(axis=0)), excerpts.times_s, expit(log_odds))
