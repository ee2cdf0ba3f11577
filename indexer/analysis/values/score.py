"""A score as notes in seconds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.values.results import Times

VOICES = ("Top voice", "Inner voices", "Bass")
"""The parts of a score that is estimated."""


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
    """Where each bar starts, with repeats written out."""
    printed_numbers: tuple[str, ...] = ()
    """Of each bar, if the score has them."""
    bar_quarters: tuple[float, ...] = ()
    """How many quarter notes each bar lasts, if that is known."""

    @property
    def bar_numbers(self) -> tuple[str, ...]:
        return self.printed_numbers or tuple(str(bar) for bar in range(1, len(self.bars_s) + 1))

    @property
    def duration_s(self) -> float:
        return float(self.end_s.max())


def numbered_apart(names: list[str]) -> tuple[str, ...]:
    """Parts of one name become Horn 1 and Horn 2."""
    return tuple(
        f"{name} {names[: place + 1].count(name)}" if names.count(name) > 1 else name
        for place, name in enumerate(names)
    )
