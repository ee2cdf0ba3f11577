"""The triads that the default method tells apart, and the qualities that extend them."""

import numpy as np

from indexer.analysis.values.harmony import QUALITIES, Chord

FAMILIES = tuple(dict.fromkeys(triad for _, triad in QUALITIES.values()))
STATES: tuple[Chord | None, ...] = (*(Chord(root, family) for root in range(12) for family in FAMILIES), None)
# MEMBERSHIP[quality, family] is 1 where the quality extends that triad.
MEMBERSHIP = np.array([[triad == family for family in FAMILIES] for _, triad in QUALITIES.values()], np.float32)


def state_of(chord: Chord | None) -> int:
    """The place in STATES of the chord's triad."""
    return chord.root * len(FAMILIES) + FAMILIES.index(chord.triad) if chord else len(STATES) - 1
