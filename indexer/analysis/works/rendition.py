"""One performance on its reference's axis, and where it can be trusted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.values.performance import COURSE_STEP_S, Alignment
from indexer.analysis.values.results import Floats, Span, Times

LEAST_CONFIDENCE = 0.5
_LEAST_AGREEMENT, _LEAST_SHARE_OF_USUAL = 0.3, 0.55


@dataclass(frozen=True)
class Rendition:
    """One performance on the reference's axis, in steps of COURSE_STEP_S."""

    alignment: Alignment
    levels_db: Floats
    """(steps, 4): the whole, then the low, middle and high registers."""
    part_course: Floats | None
    is_arrangement: bool = False

    @property
    def edges_s(self) -> Times:
        """(steps + 1,): when each step starts in the recording."""
        reference_s = np.arange(len(self.levels_db) + 1) * COURSE_STEP_S
        return np.interp(reference_s, self.alignment.reference_s, self.alignment.recording_s)

    @property
    def played(self) -> NDArray[np.bool_]:
        """(steps,): where it has a counterpart, and nothing extra is slipped in."""
        starts_s, edges_s = np.arange(len(self.levels_db)) * COURSE_STEP_S, self.edges_s
        played = (starts_s >= self.alignment.reference_s[0]) & (
            starts_s + COURSE_STEP_S <= self.alignment.reference_s[-1]
        )
        for span in self.alignment.skipped:
            played &= (starts_s + COURSE_STEP_S <= span.start_s) | (starts_s >= span.end_s)
        for span in self.alignment.extra:
            played &= (edges_s[1:] <= span.start_s) | (edges_s[:-1] >= span.end_s)
        return played

    def share_played(self, span: Span) -> float:
        steps = self.played[int(span.start_s / COURSE_STEP_S) : int(span.end_s / COURSE_STEP_S) + 1]
        return float(steps.mean()) if len(steps) else 0.0

    @property
    def sure(self) -> NDArray[np.bool_]:
        """(steps,): where it is played, and the alignment has not lost its way."""
        played, agreement = self.played, self.alignment.agreement
        if agreement is None or not played.any():
            return played
        agreement = np.resize(agreement, len(played))
        return played & (
            agreement >= max(_LEAST_AGREEMENT, _LEAST_SHARE_OF_USUAL * float(np.median(agreement[played])))
        )
