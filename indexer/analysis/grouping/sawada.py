"""Grouping by hierarchical clustering of spectrogram textures, after Sawada, Takegawa and Hirata."""

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.grouping.sections import choose_boundaries, label_sections
from indexer.analysis.grouping.texture import Texture
from indexer.analysis.grouping.tree import build_tree, link_neighbours
from indexer.analysis.values.results import Grouping


def find_grouping(spectra: Spectra, texture: Texture | None) -> Grouping | None:
    """The tree of a track's beats and one cut of it as sections, or None for silence."""
    if texture is None:
        return None
    features, edges_s = _features(texture), texture.edges_s
    order = link_neighbours(features)
    boundaries = choose_boundaries(edges_s, order)
    if boundaries:
        # An odd beat merges last, so that no cut of the first tree is free of one-beat sections.
        order = link_neighbours(features, last=boundaries)
    return Grouping(build_tree(edges_s, order), label_sections(spectra, edges_s[[0, *boundaries, -1]]))


def _features(texture: Texture) -> NDArray[np.float64]:
    """The five texture features, averaged over the directions, and time, each standardised."""
    features = np.column_stack([texture.values.mean(axis=1, dtype=np.float64), texture.edges_s[:-1]])
    return (features - features.mean(axis=0)) / np.maximum(features.std(axis=0), 1e-9)
