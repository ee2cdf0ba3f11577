"""The fine level: one passage, frame by frame, in a band around its coarse path."""

import numpy as np

from indexer.analysis.alignment.features import RATE_HZ, AlignmentFeatures
from indexer.analysis.alignment.warping import Cells, warp_in_band
from indexer.analysis.results import Floats

_BAND = 3 * RATE_HZ
_REACH = 6 * RATE_HZ
_OVERSHOOT = 3 * RATE_HZ // 2
_SILENCE = RATE_HZ // 2
_ONSET_WEIGHT = 1.0
_DIAGONAL, _HOLD = 1.5, 0.05


def refine(
    reference: AlignmentFeatures, recording: AlignmentFeatures, shift: int, coarse: Cells, first: bool, last: bool
) -> Cells:
    """The frames that answer to each other. The `first` and `last` passages reach out to a nearby start or end."""
    starts = np.array([reference.sounding.start, recording.sounding.start])
    ends = np.array([reference.sounding.stop, recording.sounding.stop]) - 1
    coarse = np.clip(coarse, starts, ends)
    pace = (coarse[-1] - coarse[0] + 1) / np.sqrt(np.prod(coarse[-1] - coarse[0] + 1.0))
    head = coarse[0] - _extension(coarse[0] - starts, pace) * first
    tail = coarse[-1] + _extension(ends - coarse[-1], pace) * last
    guide = np.vstack([head, coarse, tail]) - head
    rows = _frames(reference, head[0], tail[0], shift)
    columns = _frames(recording, head[1], tail[1], 0)
    numbers = np.arange(len(rows))
    lowest = np.interp(numbers - _BAND // 2, *guide.T, left=0) - _BAND // 2
    highest = np.interp(numbers + _BAND // 2, *guide.T, right=len(columns)) + _BAND // 2
    band = (np.clip(edge, 0, len(columns)).astype(np.int64) for edge in (lowest, highest))
    cells = warp_in_band(rows, columns, next(band), next(band), _DIAGONAL, _HOLD) + head
    inside: Cells = cells[((cells >= starts) & (cells <= ends)).all(axis=1)]
    return inside


def _extension(room: Cells, pace: Floats) -> Cells:
    """Frames to add on each side. One that runs out gets silence, which soaks up whatever the other has too much."""
    steps = (room / pace).min()
    if steps > _REACH:
        return np.zeros(2, np.int64)
    wanted = np.where(room <= _REACH * pace, np.inf, steps * pace + _OVERSHOOT)
    return np.minimum(wanted, room + _SILENCE).astype(np.int64)


def _frames(features: AlignmentFeatures, first: int, last: int, shift: int) -> Floats:
    frames = np.zeros((last + 1 - first, 24), np.float32)
    frames[:, :12] = 12**-0.5
    start, stop = max(first, features.sounding.start), min(last + 1, features.sounding.stop)
    frames[start - first : stop - first, :12] = np.roll(features.chroma[start:stop], shift, axis=1)
    frames[start - first : stop - first, 12:] = _ONSET_WEIGHT * np.roll(features.onsets[start:stop], shift, axis=1)
    return frames
