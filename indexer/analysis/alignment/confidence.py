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
    """One half where the agreement is the most that unrelated music reaches: more in short or scattered passages."""
    cells = np.concatenate(paths)
    lengths = np.sum([path[-1] - path[0] for path in paths], axis=0)
    passage_s = lengths.min() / len(paths) / RATE_HZ
    covered = max(lengths / [len(reference.sounding), len(recording.sounding)])
    chance = 0.3 + 0.5 / passage_s**0.5 + 0.12 * (1 - covered)
    return float(1 / (1 + np.exp(-30 * (agreement(reference, recording, shift, cells) - chance))))
