"""What the analyses of a work return. Reference time is the score's or, without one, a chosen recording's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.values.results import Floats, Span, Times

FOLDED, UNHEARD = 0, -1


@dataclass(frozen=True)
class Alignment:
    reference_s: Times
    recording_s: Times
    """Both rise strictly, so that `np.interp` maps either way."""
    transposition: int
    """Semitones from the reference up to the recording, from -5 to 6."""
    confidence: float
    """From 0 to 1."""
    skipped: tuple[Span, ...]
    """Passages of the reference, in its time, that the recording lacks."""
    extra: tuple[Span, ...]
    """Passages of the recording, in its time, that the reference lacks: a repeat, a cadenza, applause."""
    agreement: Floats | None = None
    """For each COURSE_STEP_S of the reference, how well the few seconds around it agree, up to 1."""


@dataclass(frozen=True)
class Balance:
    note_levels: Floats
    """(notes,): each note's mean share of its frames' amplitude, before octaves are folded."""
    note_ranks: NDArray[np.int64]
    """(notes,): the least N whose N-best score keeps the note; FOLDED into another, or UNHEARD where skipped."""
    part_shares: Floats
    """(parts,): shares of the whole recording's amplitude, before octaves are folded. They sum to 1."""
    course: Floats
    """(steps, parts): the same for each COURSE_STEP_S of the score from its start; zeros where nothing is heard."""
    decay_db: float | None = None
    """How much softer long notes usually are late than early. None if there are too few."""


COURSE_STEP_S = 0.25
