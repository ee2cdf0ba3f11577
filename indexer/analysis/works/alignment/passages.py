"""The coarse level: the transposition, the overall tempo, and which passages answer to which."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from indexer.analysis.dsp.vectors import unit_rows
from indexer.analysis.values.results import Floats
from indexer.analysis.works.alignment.features import RATE_HZ, AlignmentFeatures
from indexer.analysis.works.alignment.warping import Cells, best_chain

_SURVEY_STEP_S, _SURVEY_CELLS = 0.5, 4e6
_STEP_S, _CELLS = 0.2, 40e6
_SURVEY_STRETCHES = (0.5, 1.0, 2.0)
_CONTEXT_S = 8.0
_THRESHOLD, _HOLD = 0.3, 0.2
# What a further passage costs, and what the whole chain must earn, in seconds at a gain of one.
_OPENING_S, _LEAST_EARNED_S = 2.0, 1.2
_BRIDGED_S, _LONGEST_BRIDGED_S = 4.0, 30.0
_NEARLY_AS_GOOD, _AS_GOOD = 0.6, 0.95


@dataclass(frozen=True)
class Passages:
    transposition: int
    paths: list[Cells]
    """For each passage, in order, frames of the reference and of the recording that answer to each other."""
    lead: float
    """The share of the match that is lost with the reference played backwards, which keeps its style and key."""


def find_passages(reference: AlignmentFeatures, recording: AlignmentFeatures) -> Passages:
    area_s2 = len(reference.sounding) * len(recording.sounding) / RATE_HZ**2
    step_s = max(_SURVEY_STEP_S * min(1, (area_s2 / 1e4) ** 0.25), (area_s2 / _SURVEY_CELLS) ** 0.5, _STEP_S)
    survey = []
    for stretch in _SURVEY_STRETCHES:
        grid = _Grid.of(reference, recording, step_s, stretch)
        survey += [(grid.chain(shift)[0], -abs(shift), shift, stretch) for shift in range(-5, 7)]
    *_, shift, stretch = max(survey)
    step_s = max(_STEP_S, (area_s2 / _CELLS) ** 0.5)
    grids = [_Grid.of(reference, recording, step_s, stretch * factor) for factor in (1, 0.75, 1.33)]
    (earned, cells), grid = max(((grid.chain(shift), grid) for grid in grids), key=lambda found: found[0][0])
    if earned * step_s < _LEAST_EARNED_S:
        return Passages(shift, [], 0)
    rows, columns = np.roll(grid.rows, shift, axis=1), grid.columns
    cells = _prefer_first_times(rows, columns, cells, step_s)
    cells = _prefer_first_times(columns, rows, cells[:, ::-1], step_s)[:, ::-1]
    origin = (reference.sounding.start, recording.sounding.start)
    paths = [((path + 0.5) * grid.hops + origin).astype(np.int64) for path in _split(cells, step_s)]
    backwards, _ = best_chain(rows[::-1].copy(), columns, _THRESHOLD, _HOLD, _opening(step_s))
    return Passages(shift, paths, 1 - backwards / earned)


def contours(chroma: Floats, context_frames: int) -> Floats:
    """How each frame departs from those around it, so that sharing a key or a timbre earns little."""
    centred = chroma - chroma.mean(axis=1, keepdims=True)
    return unit_rows(centred - 0.8 * uniform_filter1d(centred, max(context_frames, 3), axis=0), floor=0.15)


@dataclass(frozen=True)
class _Grid:
    """Both sides in steps such that a recording `stretch` times as long as the reference runs along the diagonal."""

    rows: Floats
    columns: Floats
    hops: tuple[float, float]
    step_s: float

    @classmethod
    def of(cls, reference: AlignmentFeatures, recording: AlignmentFeatures, step_s: float, stretch: float) -> "_Grid":
        hops = step_s * RATE_HZ / stretch**0.5, step_s * RATE_HZ * stretch**0.5
        return cls(_pooled(reference, hops[0], step_s), _pooled(recording, hops[1], step_s), hops, step_s)

    def chain(self, shift: int) -> tuple[float, Cells]:
        return best_chain(np.roll(self.rows, shift, axis=1), self.columns, _THRESHOLD, _HOLD, _opening(self.step_s))


def _opening(step_s: float) -> float:
    return max(_OPENING_S / step_s, 3.0)


def _pooled(features: AlignmentFeatures, hop: float, step_s: float) -> Floats:
    chroma = features.chroma[features.sounding.start : features.sounding.stop]
    centres = np.arange(min(hop, len(chroma)) / 2, len(chroma), hop).astype(np.int64)
    pooled = uniform_filter1d(chroma, round(1.5 * hop), axis=0)[centres]
    return contours(pooled, max(round(_CONTEXT_S / step_s), 12))


def _split(cells: Cells, step_s: float) -> list[Cells]:
    """Cut at the gaps, except where both sides go on for about as long: there the music is only hard to hear."""
    gaps_s = np.diff(cells, axis=0) * step_s
    longer, shorter = gaps_s.max(axis=1), gaps_s.min(axis=1)
    bridged = (longer <= max(_BRIDGED_S, 3 * step_s)) | ((longer <= _LONGEST_BRIDGED_S) & (longer <= 4 * shorter))
    return np.split(cells, np.flatnonzero(~bridged) + 1)


def _prefer_first_times(rows: Floats, columns: Floats, cells: Cells, step_s: float) -> Cells:
    """Where the columns left out before a passage hold its opening as well, match that earlier time instead."""

    def earned(path: Cells) -> float:
        return float(np.sum(rows[path[:, 0]] * columns[path[:, 1]]) - _THRESHOLD * len(path))

    slack = _BRIDGED_S / step_s
    kept: list[Cells] = []
    waiting = _split(cells, step_s)
    while waiting:
        path = waiting.pop(0)
        top, left = kept[-1][-1] + 1 if kept else (0, 0)
        if path[0, 1] - left > slack:
            unmatched = rows[top : path[-1, 0] + 1], columns[left : path[0, 1]]
            chain = best_chain(*unmatched, _THRESHOLD, _HOLD, _opening(step_s))[1] + (top, left)
            earlier = _split(chain, step_s)[0]
            if len(earlier) > slack / 2 and earlier[0, 0] <= path[0, 0] + slack and earlier[-1, 0] > path[0, 0]:
                replaced = path[:, 0] <= earlier[-1, 0]
                rest = [path[~replaced]] if np.sum(~replaced) > slack else []
                # An excerpt is not torn in two just because its first bars were heard before.
                continues = earlier[0, 1] <= left + slack
                needed = (_NEARLY_AS_GOOD if continues else _AS_GOOD) * earned(path[replaced])
                if (continues or not rest) and earned(earlier) >= needed:
                    waiting[:0] = [earlier, *rest]
                    continue
        kept.append(path)
    return np.concatenate(kept)
