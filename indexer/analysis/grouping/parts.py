"""The groups above the sections, such as a verse with its chorus."""

from collections.abc import Sequence

import numpy as np

from indexer.analysis.dsp.spectra import FRAME_RATE_HZ, Spectra
from indexer.analysis.values.results import Group, Section

_STARTS_OVER, _WITHIN_A_RUN, _PER_DB_QUIETER = 1.5, -2.0, 0.25
_MOST_DROP_DB = 6.0


def join_sections(spectra: Spectra, sections: Sequence[Section], groups: Sequence[Group]) -> Group:
    """One tree over the sections' `groups`.

    It splits near the middle, where the opening returns or the music falls back, and keeps repeats in a row together.
    """
    edges_s = np.array([*(section.start_s for section in sections), sections[-1].end_s])
    labels = np.array([section.label for section in sections])
    frames = np.minimum((edges_s[:-1] * FRAME_RATE_HZ).astype(np.int64), len(spectra.loudness_db) - 1)
    levels_db = np.add.reduceat(spectra.loudness_db, frames) / np.maximum(np.diff(edges_s) * FRAME_RATE_HZ, 1)
    drops_db = np.clip(-np.diff(levels_db), -_MOST_DROP_DB, _MOST_DROP_DB)
    strengths = np.append(0, np.where(labels[1:] == labels[:-1], _WITHIN_A_RUN, _PER_DB_QUIETER * drops_db))
    _, kinds, uses = np.unique(labels, return_inverse=True, return_counts=True)

    def join(first: int, last: int) -> Group:
        if last - first == 1:
            return groups[first]
        inside = np.arange(first + 1, last)
        # An introduction never returns, so the opening is the first section that does.
        opening = first + int(np.argmax(uses[kinds[first:last]] > 1))
        starts_over = (kinds[inside] == kinds[opening]) & (kinds[inside - 1] != kinds[opening])
        lopsided = np.abs(np.log2((edges_s[inside] - edges_s[first]) / (edges_s[last] - edges_s[inside])))
        middle = int(inside[np.argmax(strengths[inside] + _STARTS_OVER * starts_over - lopsided)])
        return Group(sections[first].start_s, sections[last - 1].end_s, (join(first, middle), join(middle, last)))

    return join(0, len(sections))
