"""The vectors by which tracks are compared: one for texture and one for rhythm.

Each space is scaled by fixed statistics, so that a vector never depends on the rest of the library, and so that
two unrelated tracks lie at a squared distance of about 2.
"""

import numpy as np

from indexer import trained
from indexer.analysis.moods.excerpts import RLPC, Excerpts
from indexer.analysis.results import Floats
from indexer.analysis.spectra import FRAME_RATE_HZ, Spectra
from indexer.analysis.texture import FEATURES, Texture

PARAMETERS = "likeness"

# Further below the track's level the image is mostly black, whatever is played.
_FAINTEST_STRIP_DB = -35.0
_LEAST_SOUND_S = 3.0
# One half-black beat at the edge of a silence would otherwise make up most of a steady track's deviation.
_USUAL_PERCENTILES = (5, 95)
# These are positive and span orders of magnitude: unless they are logged, a few odd tracks take up all the variance.
_LOGGED = [FEATURES.index(name) for name in ("contrast", "dissimilarity", "homogeneity", "asm")]


def texture_vector(spectra: Spectra, texture: Texture | None) -> Floats | None:
    """40 values, or None when there is too little sound to describe."""
    return _place("texture", raw_texture(spectra, texture))


def rhythm_vector(spectra: Spectra, excerpts: Excerpts | None) -> Floats | None:
    """54 values, or None when there is too little sound to describe."""
    return _place("rhythm", raw_rhythm(excerpts))


def raw_texture(spectra: Spectra, texture: Texture | None) -> Floats | None:
    """The means over the audible beats of the five statistics in four directions, then their deviations."""
    if texture is None:
        return None
    starts = np.minimum((texture.edges_s[:-1] * FRAME_RATE_HZ).astype(int), len(spectra.loudness_db) - 1)
    audible = np.maximum.reduceat(spectra.loudness_db, starts) > _FAINTEST_STRIP_DB
    if np.diff(texture.edges_s)[audible].sum() < _LEAST_SOUND_S:
        return None
    values = texture.values[audible]
    values[..., _LOGGED] = np.log(values[..., _LOGGED] + 1e-5)
    values = np.clip(values, *np.percentile(values, _USUAL_PERCENTILES, axis=0).astype(np.float32))
    return np.concatenate([values.mean(axis=0), values.std(axis=0)]).ravel()


def raw_rhythm(excerpts: Excerpts | None) -> Floats | None:
    """The track's mean RLPC."""
    return None if excerpts is None else excerpts.features[:, RLPC].mean(axis=0)


def _place(space: str, raw: Floats | None) -> Floats | None:
    """Neither clipped nor normalised, so that what is unlike music stays far from it."""
    if raw is None:
        return None
    parameters = trained.load(PARAMETERS)
    return (raw - parameters[f"{space}_mean"]) @ parameters[f"{space}_transform"]
