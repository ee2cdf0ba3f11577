"""The fine level: one passage, frame by frame, in a band around its coarse path."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from indexer.analysis.dsp.framing import chunks
from indexer.analysis.dsp.pitch import LOWEST_NOTE, NOTES, fold_octaves
from indexer.analysis.values.results import Floats, Times
from indexer.analysis.works.alignment.features import RATE_HZ, AlignmentFeatures
from indexer.analysis.works.alignment.warping import Cells, warp_in_band

# For each pass, in seconds: how much the guide is smoothed, and how far the path may stray from it.
_PASSES = ((3.0, 6.0), (1.0, 2.0))
_REACH_SHARE, _LEAST_REACH, _MOST_REACH = 0.15, 4 * RATE_HZ, 20 * RATE_HZ
_OVERSHOOT = 3 * RATE_HZ // 2
_SILENCE = RATE_HZ // 2
_LOWEST_ONSET_NOTE = 40
_DECAY_FRAMES = 10
_NORMAL_FRAMES, _WEAKEST_ONSET = 50, 0.5
_CLASS_WEIGHT, _NOTE_WEIGHT = 0.7, 1.1
_DIAGONAL, _HOLD = 1.5, 0.4


def refine(
    reference: AlignmentFeatures, recording: AlignmentFeatures, shift: int, coarse: Cells, first: bool, last: bool
) -> Times:
    """(steps, 2): frames that answer to each other. The `first` and `last` passages reach out to a nearby end.

    Each pass stretches the reference to the tempo found so far. Leaving the diagonal then means changing the tempo,
    and its cost keeps the path steady where the harmony stands still.
    """
    starts = np.array([reference.sounding.start, recording.sounding.start])
    ends = np.array([reference.sounding.stop, recording.sounding.stop]) - 1
    coarse = np.clip(coarse, starts, ends)
    lengths = coarse[-1] - coarse[0] + 1
    head = coarse[0] - _extension(coarse[0] - starts, lengths) * first
    tail = coarse[-1] + _extension(ends - coarse[-1], lengths) * last
    path = np.vstack([head, coarse, tail]).astype(np.float64)
    heard = np.arange(head[1], tail[1] + 1.0)
    columns = _frames(recording, heard, 0)
    for smoothing_s, band_s in _PASSES:
        places = _smoothed(np.interp(heard, path[:, 1], path[:, 0]), smoothing_s)
        numbers, band = np.arange(len(heard)), round(band_s * RATE_HZ)
        bounds = np.maximum(numbers - band, 0), np.minimum(numbers + band, len(heard))
        cells = warp_in_band(_frames(reference, places, shift), columns, *bounds, _DIAGONAL, _HOLD)
        path = np.column_stack([places, head[1] + np.bincount(cells[:, 0], cells[:, 1]) / np.bincount(cells[:, 0])])
    inside: Times = path[((path >= starts - 0.5) & (path <= ends)).all(axis=1)]
    return np.maximum(inside, starts)


def _extension(room: Cells, lengths: Cells) -> Cells:
    """Frames to add on each side. One that runs out gets silence, which soaks up whatever the other has too much."""
    in_step = (room / lengths).min() * lengths
    near = room <= np.clip(np.minimum(_REACH_SHARE * lengths, _LEAST_REACH + 3 * in_step), _LEAST_REACH, _MOST_REACH)
    if not near.any():
        return np.zeros(2, np.int64)
    return np.minimum(np.where(near, np.inf, in_step + _OVERSHOOT), room + _SILENCE).astype(np.int64)


def _smoothed(places: Times, smoothing_s: float) -> Times:
    """The same ends, and a tempo that changes gradually."""
    steps = gaussian_filter1d(np.diff(places), smoothing_s * RATE_HZ)
    return places[0] + np.concatenate([[0], np.cumsum(steps)])


def _frames(features: AlignmentFeatures, places: Times, shift: int) -> Floats:
    """Chroma, onsets by pitch class and onsets by note, at rising places that need be neither whole nor even."""
    sounding, lowest = features.sounding, _LOWEST_ONSET_NOTE - LOWEST_NOTE
    frames = np.zeros((len(places), 24 + NOTES - lowest), np.float32)
    chroma, classes, notes = frames[:, :12], frames[:, 12:24], frames[:, 24:]
    nearest = np.rint(places).astype(np.int64)
    inside = (nearest >= sounding.start) & (nearest < sounding.stop)
    chroma[:] = 12**-0.5
    chroma[inside] = np.roll(features.chroma[nearest[inside]], shift, axis=1)
    sources = np.arange(max(nearest[0], sounding.start), min(nearest[-1] + 1, sounding.stop))
    targets = np.rint(np.interp(sources, places, np.arange(len(places)))).astype(np.int64)
    for part in chunks(len(sources)):
        onsets = features.onsets[sources[part], lowest - shift : NOTES - max(shift, 0)].astype(np.float32)
        firsts = np.flatnonzero(np.diff(targets[part], prepend=-1))
        notes[targets[part][firsts], : onsets.shape[1]] = np.maximum.reduceat(onsets, firsts)
    classes[:] = np.sqrt(np.square(notes) @ fold_octaves(np.eye(NOTES, dtype=np.float32))[lowest:])
    _shape(classes, _CLASS_WEIGHT)
    _shape(notes, _NOTE_WEIGHT)
    return frames


def _shape(onsets: Floats, weight: float) -> None:
    """Give each onset a short decay and weigh it against the strongest nearby, after Ewert, Müller and Grosche."""
    struck = onsets.copy()
    for delay in range(1, _DECAY_FRAMES):
        np.maximum(onsets[delay:], (1 - delay / _DECAY_FRAMES) ** 0.5 * struck[:-delay], out=onsets[delay:])
    strongest = maximum_filter1d(np.linalg.norm(onsets, axis=1), _NORMAL_FRAMES)
    onsets *= weight / np.maximum(strongest, _WEAKEST_ONSET)[:, None]
