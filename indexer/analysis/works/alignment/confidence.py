"""How far to trust a path."""

import numpy as np
from scipy.special import expit

from indexer.analysis.works.alignment.features import RATE_HZ, AlignmentFeatures
from indexer.analysis.works.alignment.passages import Passages, contours
from indexer.analysis.works.alignment.warping import Cells

_CONTEXT_FRAMES = 2 * RATE_HZ
_LEAD_WEIGHT, _UNMATCHED_WEIGHT = 0.4, 0.1
_EVEN_ODDS, _STEEPNESS = 0.67, 25.0


def _agreement(reference: AlignmentFeatures, recording: AlignmentFeatures, shift: int, cells: Cells) -> float:
    """The mean correlation, along the path, of the changes in chroma."""
    ours = np.roll(contours(reference.chroma, _CONTEXT_FRAMES), shift, axis=1)[cells[:, 0]]
    return float(np.sum(ours * contours(recording.chroma, _CONTEXT_FRAMES)[cells[:, 1]]) / len(cells))


def confidence(
    reference: AlignmentFeatures, recording: AlignmentFeatures, passages: Passages, paths: list[Cells]
) -> float:
    """From 0 to 1. One half lies between what unrelated music reaches and what two versions of a work do."""
    matched = np.sum([path[-1] - path[0] for path in paths], axis=0)
    unmatched = 1 - max(matched / [len(reference.sounding), len(recording.sounding)])
    evidence = _agreement(reference, recording, passages.transposition, np.concatenate(paths))
    evidence += _LEAD_WEIGHT * passages.lead - _UNMATCHED_WEIGHT * unmatched
    return float(expit(_STEEPNESS * (evidence - _EVEN_ODDS)))
