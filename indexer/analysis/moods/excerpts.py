"""A track as overlapping 15 s excerpts, each described by the features that moods and rhythm similarity share."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from indexer.analysis.moods.base_features import SILENT_BELOW_DB, base_features
from indexer.analysis.moods.rhythm import WINDOW_FRAMES, acfps, psps, rlpc
from indexer.analysis.results import Floats, Times
from indexer.analysis.spectra import FRAME_RATE_HZ, Spectra

BASE, RLPC, PSPS, ACFPS = slice(0, 71), slice(71, 125), slice(125, 131), slice(131, 137)
"""The columns of `Excerpts.features`."""

_EXCERPT_FRAMES = round(15 * FRAME_RATE_HZ)
# At this step the 5 s rhythm windows of one excerpt carry on where those of the last ended.
_LONGEST_STEP_FRAMES = _EXCERPT_FRAMES - WINDOW_FRAMES
_LONGEST_REST_FRAMES = round(3 * FRAME_RATE_HZ)


@dataclass(frozen=True)
class Excerpts:
    times_s: Times
    """Shape (excerpts,): the middle of each."""
    features: Floats
    """Shape (excerpts, 137): BASE, RLPC, PSPS and ACFPS, unscaled."""


def describe_excerpts(spectra: Spectra) -> Excerpts | None:
    """Describe the passages between silences, or return None when none of them lasts 5 s."""
    excerpts = [] if spectra.is_silent else list(place_excerpts(spectra.loudness_db))
    if not excerpts:
        return None
    times_s = np.array([(frames.start + frames.stop) / 2 / FRAME_RATE_HZ for frames in excerpts])
    return Excerpts(times_s, np.array([_describe(spectra, frames) for frames in excerpts], np.float32))


def place_excerpts(loudness_db: Floats) -> Iterator[slice]:
    """The frames of each excerpt."""
    audible = np.flatnonzero(loudness_db > SILENT_BELOW_DB)
    for passage in np.split(audible, np.flatnonzero(np.diff(audible) > _LONGEST_REST_FRAMES) + 1):
        frames = int(passage[-1] + 1 - passage[0]) if len(passage) else 0
        if frames >= WINDOW_FRAMES:
            length = min(frames, _EXCERPT_FRAMES)
            count = math.ceil((frames - length) / _LONGEST_STEP_FRAMES) + 1
            for start in np.linspace(passage[0], passage[0] + frames - length, count, dtype=int):
                yield slice(start, start + length)


def _describe(spectra: Spectra, frames: slice) -> Floats:
    band_db = spectra.band_db[frames]
    return np.concatenate([base_features(spectra, frames), rlpc(band_db), psps(band_db), acfps(band_db)])
