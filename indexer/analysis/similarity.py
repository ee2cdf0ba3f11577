"""The vectors by which tracks are compared: one for texture and one for rhythm.

Each space is scaled by fixed statistics, so that a vector never depends on the rest of the library, and so that
two unrelated tracks lie at a squared distance of about 2.
"""

import numpy as np

from indexer import trained
from indexer.analysis.dsp.spectra import FRAME_RATE_HZ, Spectra
from indexer.analysis.grouping.texture import FEATURES, Texture
from indexer.analysis.moods.excerpts import RLPC, Excerpts
from indexer.analysis.moods.traits import Families, Traits
from indexer.analysis.values.results import Floats

PARAMETERS, LEARNED_PARAMETERS = "likeness", "likeness_learned"
FAMILIES = {
    "texture": {"co-occurrence": 0.7, "base": 1.0, "colour": 1.2, "harmony": 0.6, "heard": 2.0},
    "rhythm": {"rlpc": 0.7, "peaks": 0.4, "modulation": 1.0, "pulse": 1.0},
}
"""What each learned space is made of, and the deviation that each family starts with."""

# Far beyond the 1.4 that lies between two unrelated tracks.
_NOT_MUSIC_DISTANCE = 3.0
# Further below the track's level the image is mostly black, whatever is played.
_FAINTEST_STRIP_DB = -35.0
_LEAST_SOUND_S = 3.0
# One half-black beat at the edge of a silence would otherwise make up most of a steady track's deviation.
_USUAL_PERCENTILES = (5, 95)
# These are positive and span orders of magnitude: unless they are logged, a few odd tracks take up all the variance.
_LOGGED = [FEATURES.index(name) for name in ("contrast", "dissimilarity", "homogeneity", "asm")]


def learned_texture_vector(spectra: Spectra, texture: Texture | None, traits: Traits | None) -> Floats | None:
    """49 values, or None when there is too little sound to describe."""
    co_occurrence = raw_texture(spectra, texture)
    if traits is None or co_occurrence is None:
        return None
    return _place_learned("texture", traits.families | {"co-occurrence": co_occurrence[None]}, traits.is_music)


def learned_rhythm_vector(spectra: Spectra, traits: Traits | None) -> Floats | None:
    """33 values, or None when there is too little sound to describe."""
    return None if traits is None else _place_learned("rhythm", traits.families, traits.is_music)


def pooled_features(space: str, families: Families) -> Floats:
    return np.concatenate([families[name].mean(axis=0) for name in FAMILIES[space]])


def _place_learned(space: str, families: Families, is_music: bool) -> Floats:
    """A direction, and then how strange the sound is.

    On a sphere there is no middle, where a bland track would be everybody's neighbour. The last value is 0 for nearly
    all music, and lifts the rest off the sphere.
    """
    parameters = trained.load(LEARNED_PARAMETERS)
    place = (pooled_features(space, families) - parameters[f"{space}_mean"]) @ parameters[f"{space}_transform"]
    # The transform leaves all but the oddest music within a radius of 1.
    radius = float(np.linalg.norm(place))
    strangeness = 2 * np.log(max(radius, 1)) + (0 if is_music else _NOT_MUSIC_DISTANCE)
    return np.append(place / max(radius, 1e-6), np.float32(strangeness))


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
