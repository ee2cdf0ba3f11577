"""Whether two sketches are the same music, by aligning them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.matching.chroma import FRAME_RATE_HZ, averaged, changes, sounding, stretched, unpack
from indexer.analysis.matching.copies import are_copies
from indexer.analysis.matching.sketch import SCORE_STRETCHES
from indexer.analysis.matching.tracing import trace
from indexer.analysis.results import Agreement, Floats, Sketch

_JUMP = 5.0
_LEAST_COVERAGE = 0.5
_TRIADS = np.array([np.roll(np.isin(range(12), (0, third, 7)), root) for third in (3, 4) for root in range(12)])


@dataclass(frozen=True)
class Evidence:
    similarity: float
    """The mean, over the aligned frames."""
    detail: float
    """The correlation of what is left of the aligned frames once their chords are taken out."""
    matched_s: float
    coverage: float
    other_coverage: float

    @property
    def margin(self) -> float:
        """Positive for the same music. The less was matched, the better chance alone can do."""
        return self.detail - (0.25 + 1.2 / np.sqrt(max(self.matched_s, 1)))


def confirm(sketch: Sketch, other: Sketch) -> Agreement | None:
    """The answer is the same in either order."""
    if (len(sketch.chroma), sketch.chroma.tobytes()) > (len(other.chroma), other.chroma.tobytes()):
        found = confirm(other, sketch)
        return found and Agreement(found.strength, found.other_coverage, found.coverage, found.is_copy)
    has_score = not (len(sketch.bands) and len(other.bands))
    evidence = weigh(unpack(sketch.chroma), unpack(other.chroma), SCORE_STRETCHES if has_score else (1.0,))
    if evidence.margin < 0 or max(evidence.coverage, evidence.other_coverage) < _LEAST_COVERAGE:
        return None
    is_copy = not has_score and are_copies(sketch, other)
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
        matched_s=len(np.unique(counterparts)) / FRAME_RATE_HZ,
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
    return moves / np.maximum(np.linalg.norm(moves, axis=1, keepdims=True), np.float32(0.3))


def _coverage(chroma: Floats, path: NDArray[np.int64]) -> float:
    return float((path[sounding(chroma)] >= 0).mean())


def _detail(chroma: Floats, other: Floats, moves: Floats, other_moves: Floats) -> float:
    """Songs on one chord loop align well, but share nothing more: no melody, voicing or figuration."""
    chords = (averaged(chroma + other, 3) @ _TRIADS.T).argmax(axis=1)
    members = (chords[:, None] == np.arange(len(_TRIADS))).astype(np.float32)
    shares = members / np.maximum(members.sum(axis=0), 1)
    rest, other_rest = (frames - members @ (shares.T @ frames) for frames in (moves, other_moves))
    return float((rest * other_rest).sum() / (np.linalg.norm(rest) * np.linalg.norm(other_rest) + 1e-6))
