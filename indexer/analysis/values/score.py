"""A score as notes in seconds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.values.results import Times


@dataclass(frozen=True)
class Score:
    """The note arrays share one order: by start, then part, then pitch."""

    part_names: tuple[str, ...]
    part: NDArray[np.int64]
    pitch: NDArray[np.int64]
    """MIDI note numbers."""
    start_s: Times
    end_s: Times
    bars_s: Times
    """Where each bar starts; the first is bar 1."""

    @property
    def duration_s(self) -> float:
        return float(self.end_s.max())
