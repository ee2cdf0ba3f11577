"""Whether two sketches are the same music, by aligning them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.dsp.vectors import unit_rows
from indexer.analysis.values.results import Agreement, Floats, Sketch
from indexer.analysis.works.same_work.chroma import FRAME_RATE_HZ, averaged, changes, sounding, stretched, unpack
from indexer.analysis.works.same_work.copies import are_copies
from indexer.analysis.works.same_work.sketch import SCORE_STRETCHES
from indexer.analysis.works.same_work.tracing import trace

_JUMP = 5.0
_LEAST_COVERAGE = 0.5
_LEAST_COPY_SIMILARITY = 0.8
# A score has no timbre to share with a recording.
_SCORE_ALLOWANCE = 0.04
_FIGURE_FRAMES, _MOST_FIGURES, _SAME_FIGURE = 6, 1500, 0.7
_TRIADS = np.array([np.roll(np.isin(range(12), (0, third, 7)), root) for third in (3, 4) for root in range(12)])


@dataclass(frozen=True)
class Evidence:
    similarity: float
    """The mean, over the aligned frames."""
    detail: float
    """The correlation of what is left of the aligned frames once their chords are taken out."""
    distinct_s: float
    """How much music was aligned, counting what repeats only once."""
    coverage: float
    other_coverage: float

    @property
    def margin(self) -> float:
        """Positive for the same music. The less was matched, the better chance alone can do."""
        chance = max(0.16 + 1.45 / math.sqrt(max(self.distinct_s, 1)), 0.36)
        return (
            self.detail
            - chance
            - 0.05 * max(0, 9 - self.distinct_s)
            - 0.35 * (1 - max(self.coverage, self.other_coverage))
        )


def confirm(sketch: Sketch, other: Sketch) -> Agreement | None:
    """The answer is the same in either order."""
    if (len(sketch.chroma), sketch.chroma.tobytes()) > (len(other.chroma), other.chroma.tobytes()):
        found = confirm(other, sketch)
        return found and Agreement(found.strength, found.other_coverage, found.coverage, found.is_copy)
    has_score = not (len(sketch.bands) and len(other.bands))
    evidence = weigh(unpack(sketch.chroma), unpack(other.chroma), SCORE_STRETCHES if has_score else (1.0,))
    if max(evidence.coverage, evidence.other_coverage) < _LEAST_COVERAGE:
        return None
    is_copy = not has_score and evidence.similarity >= _LEAST_COPY_SIMILARITY and are_copies(sketch, other)
    if not is_copy and evidence.margin + has_score * _SCORE_ALLOWANCE < 0:
        return None
    return Agreement(min(evidence.similarity, 1.0), evidence.coverage, evidence.other_coverage, is_copy)


def weigh(chroma: Floats, other: Floats, stretches: tuple[float, ...] = (1.0,)) -> Evidence:
    """Align the shorter `chroma` with `other`, after bringing that into its key and tempo."""
    shift, stretch = _key_and_tempo(chroma, other, stretches)
    other = np.roll(other, shift, axis=1)
    # The slower of the two is sped up, since slowing down would only blur.
    chroma, other = stretched(chroma, min(1, 1 / stretch)), stretched(other, min(1, stretch))
    moves, other_moves = changes(chroma), changes(other)
    _, path = trace(moves, other_moves, _JUMP)
    frames = np.flatnonzero(path >= 0)
    if not len(frames):
        return Evidence(0, 0, 0, 0, 0)
    counterparts = path[frames]
    return Evidence(
        similarity=float((moves[frames] * other_moves[counterparts]).sum(axis=1).mean()),
        detail=_detail(chroma[frames], other[counterparts], moves[frames], other_moves[counterparts]),
        distinct_s=_distinct_s(moves[frames] + other_moves[counterparts]),
        coverage=_coverage(chroma, path),
        other_coverage=_coverage(other, trace(other_moves, moves, _JUMP)[1]),
    )


def _key_and_tempo(chroma: Floats, other: Floats, stretches: tuple[float, ...]) -> tuple[int, float]:
    """From alignments at half the frame rate, in every key."""
    coarse = _halved(chroma)
    best = (0.0, 0, 1.0)
    for stretch in stretches:
        other_coarse = _halved(stretched(other, stretch))
        for shift in range(12):
            total, path = trace(np.roll(coarse, -shift, axis=1), other_coarse, _JUMP / 2)
            if total > best[0]:
                steps = np.diff(path)
                steps = steps[(path[:-1] >= 0) & (steps >= 0) & (steps <= 2)]
                best = (total, shift, stretch / float(np.clip(steps.mean(), 0.5, 2)))
    return best[1:]


def _halved(chroma: Floats) -> Floats:
    moves = averaged(changes(chroma), 2.5, 2)
    return unit_rows(moves, floor=0.3)


def _coverage(chroma: Floats, path: NDArray[np.int64]) -> float:
    return float((path[sounding(chroma)] >= 0).mean())


def _detail(chroma: Floats, other: Floats, moves: Floats, other_moves: Floats) -> float:
    """Songs on one chord loop align well, but share nothing more: no melody, voicing or figuration."""
    chords = (averaged(chroma + other, 3) @ _TRIADS.T).argmax(axis=1)
    members = (chords[:, None] == np.arange(len(_TRIADS))).astype(np.float32)
    shares = members / np.maximum(members.sum(axis=0), 1)
    rest, other_rest = (frames - members @ (shares.T @ frames) for frames in (moves, other_moves))
    return float((rest * other_rest).sum() / (np.linalg.norm(rest) * np.linalg.norm(other_rest) + 1e-6))


def _distinct_s(moves: Floats) -> float:
    """Each short figure counts by the inverse of how often it occurs."""
    if len(moves) <= _FIGURE_FRAMES:
        return 0.0
    figures = np.lib.stride_tricks.sliding_window_view(averaged(moves, 2)[:_MOST_FIGURES], _FIGURE_FRAMES, axis=0)
    figures = figures.reshape(len(figures), -1)
    figures = unit_rows(figures, softening=1e-6)
    alike = figures @ figures.T > _SAME_FIGURE
    occurrences = alike[:, 0] + (alike[:, 1:] & ~alike[:, :-1]).sum(axis=1)
    return float((1 / np.maximum(occurrences, 1)).mean() * len(moves) / FRAME_RATE_HZ)
