"""The excerpt that stands for a track."""

import numpy as np

from indexer.analysis.values.results import Pulse, Span

SHORTEST_S, LONGEST_S = 15.0, 30.0
# Keeps a preview's length within its limits once its times are rounded to milliseconds.
_MARGIN_S = 0.002


def choose_preview(passage: Span, pulse: Pulse | None, duration_s: float) -> Span:
    """15 to 30 s from the beat nearest the start of `passage`; the whole track if that is shorter than 15 s."""
    latest_s = duration_s - SHORTEST_S - _MARGIN_S
    if latest_s <= 0:
        return Span(0.0, float(duration_s))
    start_s = min(passage.start_s, latest_s)
    if pulse and len(beats_s := pulse.beats_s[pulse.beats_s <= latest_s]):
        start_s = beats_s[np.abs(beats_s - start_s).argmin()]
    length_s = np.clip(passage.end_s - start_s, SHORTEST_S + _MARGIN_S, LONGEST_S - _MARGIN_S)
    return Span(float(start_s), float(min(start_s + length_s, duration_s)))
