"""From the chance of a boundary at each step to sections of a plausible length."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from indexer.analysis.values.results import Floats, Pulse, Times

SHORTEST_S = 3.5
# A boundary must bring this much evidence, and more where it would leave a short section.
_PRICE = 0.22
_SHORT_S, _SHORT_PRICE = 11.0, 0.4
_LONG_S, _PRICE_PER_LONG_S = 32.0, 0.008
_EVIDENCE_S = 4.0
# The width of the peak that the network learnt to draw at a boundary.
_PEAK_S = 1.6
_SNAP_S = 0.7


def choose_boundaries(edges_s: Times, chances: Floats) -> NDArray[np.intp]:
    """The steps that start a section, from step 0: the peaks whose evidence is best after the prices of lengths."""
    step_s = float(np.median(np.diff(edges_s)))
    width = 2 * round(_EVIDENCE_S / step_s / 2) + 1
    evidence = uniform_filter1d(chances, width) * width * step_s / _PEAK_S
    peaks = np.flatnonzero(chances[1:] == maximum_filter1d(chances, 5)[1:]) + 1
    steps = np.array([0, *peaks[evidence[peaks] > _PRICE / 4], len(chances)])
    gains = np.append(np.minimum(evidence[steps[:-1]], 1) - _PRICE, 0)
    totals, previous = np.zeros(len(steps)), np.zeros(len(steps), np.intp)
    for end in range(1, len(steps)):
        first = max(0, end - 200)
        options = totals[first:end] - _length_prices(edges_s[steps[end]] - edges_s[steps[first:end]])
        previous[end], totals[end] = first + options.argmax(), options.max() + gains[end]
    chosen = [previous[-1]]
    while chosen[-1]:
        chosen.append(previous[chosen[-1]])
    return steps[chosen[::-1]]


def _length_prices(lengths_s: Times) -> Times:
    short = _SHORT_PRICE * np.maximum(_SHORT_S - lengths_s, 0) / (_SHORT_S - SHORTEST_S)
    return short + _PRICE_PER_LONG_S * np.maximum(lengths_s - _LONG_S, 0) + 100 * (lengths_s < SHORTEST_S)


def snap_to_bars(times_s: Times, pulse: Pulse | None) -> Times:
    """Move each time to the start of a bar, if one is about a beat away."""
    if pulse is None or not len(pulse.downbeats_s):
        return times_s
    bars_s = pulse.downbeats_s
    nearest_s = bars_s[np.searchsorted((bars_s[:-1] + bars_s[1:]) / 2, times_s)]
    return np.where(np.abs(nearest_s - times_s) <= _SNAP_S, nearest_s, times_s)
