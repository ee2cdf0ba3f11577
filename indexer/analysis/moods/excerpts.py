"""A track as overlapping 15 s excerpts, each described by the features that moods and rhythm similarity share."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from indexer.analysis.dsp.framing import chunks
from indexer.analysis.dsp.spectra import FRAME_RATE_HZ, Spectra
from indexer.analysis.moods.base_features import SILENT_BELOW_DB, base_features
from indexer.analysis.moods.rhythm import WINDOW_FRAMES, acfps, psps, rlpc
from indexer.analysis.values.results import Floats, Times

BASE, RLPC, PSPS, ACFPS = slice(0, 71), slice(71, 125), slice(125, 131), slice(131, 137)
"""The columns of `Excerpts.features`."""

_EXCERPT_FRAMES = round(15 * FRAME_RATE_HZ)
# At this step the 5 s rhythm windows of one excerpt carry on where those of the last ended.
_LONGEST_STEP_FRAMES = _EXCERPT_FRAMES - WINDOW_FRAMES
_LONGEST_REST_FRAMES = round(3 * FRAME_RATE_HZ)
_BATCH = 4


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
    batches = [_describe(spectra, batch) for batch in in_batches(excerpts, _BATCH)]
    return Excerpts(times_s, np.concatenate(batches, dtype=np.float32))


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


def in_batches(excerpts: Iterable[slice], most: int) -> Iterator[list[slice]]:
    """Runs of excerpts that are equally long, which can share their calls of NumPy."""
    for _, equals in groupby(excerpts, lambda frames: frames.stop - frames.start):
        run = list(equals)
        yield from (run[part] for part in chunks(len(run), most))


def _describe(spectra: Spectra, batch: list[slice]) -> Floats:
    band_db = np.stack([spectra.band_db[frames] for frames in batch])
    base = np.stack([base_features(spectra, frames) for frames in batch])
    return np.hstack([base, rlpc(band_db), psps(band_db), acfps(band_db)])
