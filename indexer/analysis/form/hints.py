"""What other analyses tell the form network of each step: the singing, Fujikawa's episodes and Sawada's texture."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy.ndimage import uniform_filter1d

from indexer.analysis.values.results import Episode, Floats, Sounds, Times

_TEXTURE_REACH_BEATS = 8


class BeatTextures(Protocol):
    @property
    def edges_s(self) -> Times: ...
    @property
    def values(self) -> Floats: ...


def gather_hints(
    edges_s: Times, sounds: Sounds | None, episodes: Sequence[Episode] | None, texture: BeatTextures | None
) -> Floats:
    """(steps, HINTS)"""
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    hints = np.zeros((len(middles_s), 3), np.float32)
    if sounds and sounds.sung:
        hints[:, 0] = np.interp(middles_s, sounds.singing_s, sounds.singing)
    for episode in episodes or ():
        for first, stop in np.searchsorted(middles_s, [(span.start_s, span.end_s) for span in episode.occurrences]):
            hints[first:stop, 1] += 1
    if texture is not None and len(texture.values) > 2 * _TEXTURE_REACH_BEATS:
        hints[:, 2] = np.interp(edges_s[:-1], texture.edges_s[:-1], _change(texture.values.mean(axis=1)))
    return hints


def _change(values: Floats) -> Floats:
    """How the texture before each beat differs from that after it."""
    reach = _TEXTURE_REACH_BEATS
    standard = np.tanh((values - np.median(values, axis=0)) / (2 * values.std(axis=0) + 1e-9))
    means = uniform_filter1d(np.pad(standard, ((reach, reach), (0, 0)), "symmetric"), reach, axis=0)
    return np.linalg.norm(means[reach // 2 + reach :][: len(values)] - means[reach // 2 :][: len(values)], axis=1)
