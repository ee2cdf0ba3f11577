"""A whole track cut at its beats."""

import numpy as np

from indexer.analysis.values.results import Pulse, Times

_STEP_WITHOUT_BEATS_S = 0.5
# A slower pulse still leaves a piece whole; a gap of this many beats is a passage that has none.
_GAP_BEATS = 2.5


def beat_edges(pulse: Pulse | None, duration_s: float) -> Times:
    """Cut 0..duration_s at the beats, and on a regular grid wherever there are none."""
    beats_s = pulse.beats_s if pulse else np.zeros(0)
    step_s = float(np.median(np.diff(beats_s))) if len(beats_s) > 1 else _STEP_WITHOUT_BEATS_S
    # A sliver at either end has too few pixels to have a texture.
    inside = (beats_s > step_s / 4) & (beats_s < duration_s - step_s / 4)
    edges_s = np.unique(np.concatenate([[0.0], beats_s[inside], [duration_s]]))
    steps = np.diff(edges_s) / step_s
    parts = np.where(steps > _GAP_BEATS, np.rint(steps), 1)
    positions = np.concatenate([[0], np.cumsum(parts)])
    return np.interp(np.arange(positions[-1] + 1), positions, edges_s)
