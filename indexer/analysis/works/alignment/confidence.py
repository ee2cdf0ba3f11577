"""How far to trust a path."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import expit

from indexer.analysis.values.performance import COURSE_STEP_S
from indexer.analysis.values.results import Floats
from indexer.analysis.works.alignment.features import RATE_HZ, AlignmentFeatures
from indexer.analysis.works.alignment.passages import Passages, contours
from indexer.analysis.works.alignment.warping import Cells

_CONTEXT_FRAMES, _LOCAL_S = 2 * RATE_HZ, 3.0
_LEAD_WEIGHT, _UNMATCHED_WEIGHT = 0.4, 0.1
_EVEN_ODDS, _STEEPNESS = 0.67, 25.0


def _along(
    reference: AlignmentFeatures, recording: AlignmentFeatures, shift: int, cells: Cells
) -> tuple[Floats, Floats]:
    """The changes in chroma on both sides of the path."""
    ours = np.roll(contours(reference.chroma, _CONTEXT_FRAMES), shift, axis=1)[cells[:, 0]]
    return ours, contours(recording.chroma, _CONTEXT_FRAMES)[cells[:, 1]]


def local_agreement(reference: AlignmentFeatures, recording: AlignmentFeatures, shift: int, cells: Cells) -> Floats:
    """For each COURSE_STEP_S of the reference, the correlation of those changes in the seconds around it."""
    ours, theirs = _along(reference, recording, shift, cells)
    steps, count = (cells[:, 0] / RATE_HZ / COURSE_STEP_S).astype(int), int(reference.duration_s / COURSE_STEP_S) + 2
    both, one, other = (
        uniform_filter1d(np.bincount(steps, (a * b).sum(axis=1), count), round(_LOCAL_S / COURSE_STEP_S))
        for a, b in ((ours, theirs), (ours, ours), (theirs, theirs))
    )
    return (both / np.sqrt(np.maximum(one * other, 1e-6))).astype(np.float32)


def confidence(
    reference: AlignmentFeatures, recording: AlignmentFeatures, passages: Passages, paths: list[Cells]
) -> float:
    """From 0 to 1. One half lies between what unrelated music reaches and what two versions of a work do."""
    matched = np.sum([path[-1] - path[0] for path in paths], axis=0)
    unmatched = 1 - max(matched / [len(reference.sounding), len(recording.sounding)])
    ours, theirs = _along(reference, recording, passages.transposition, np.concatenate(paths))
    evidence = float(np.sum(ours * theirs) / len(ours))
    evidence += _LEAD_WEIGHT * passages.lead - _UNMATCHED_WEIGHT * unmatched
    return float(expit(_STEEPNESS * (evidence - _EVEN_ODDS)))
