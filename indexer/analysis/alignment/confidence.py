"""How far to trust a path."""

import numpy as np

from indexer.analysis.alignment.features import RATE_HZ, AlignmentFeatures
from indexer.analysis.alignment.passages import contours
from indexer.analysis.alignment.warping import Cells

_CONTEXT_FRAMES = 2 * RATE_HZ


def agreement(reference: AlignmentFeatures, recording: AlignmentFeatures, shift: int, cells: Cells) -> float:
    """The mean correlation, along the path, of the changes in chroma."""
    ours = np.roll(contours(reference.chroma, _CONTEXT_FRAMES), shift, axis=1)[cells[:, 0]]
    return float(np.sum(ours * contours(recording.chroma, _CONTEXT_FRAMES)[cells[:, 1]]) / len(cells))


def confidence(reference: AlignmentFeatures, recording: AlignmentFeatures, shift: int, paths: list[Cells]) -> float:
    cells = np.concatenate(paths)
    passage_s = len(cells) / len(paths) / RATE_HZ
    chance = 0.25 + 0.5 / passage_s**0.5
    return float(1 / (1 + np.exp(-25 * (agreement(reference, recording, shift, cells) - chance))))
