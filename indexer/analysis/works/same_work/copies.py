"""Telling a second copy of a recording from a second performance."""

import numpy as np

from indexer.analysis.values.results import Sketch
from indexer.analysis.works.same_work.chroma import FRAME_RATE_HZ, averaged, changes, unpack
from indexer.analysis.works.same_work.sketch import BAND_STEPS_PER_DB

# A fade sinks below the threshold of silence sooner in one master than in another.
_SLACK_S, _SLACK_SHARE = 2.0, 0.04
_LEAST_LOCKSTEP = 0.85
_LARGEST_DIFFERENCE_DB = 0.9
_MOST_BAND_LAG = 16


def are_copies(sketch: Sketch, other: Sketch) -> bool:
    """They are as long as each other, keep in step throughout, and differ in level only by a fixed equaliser."""
    slack = int(_SLACK_S * FRAME_RATE_HZ + _SLACK_SHARE * min(len(sketch.chroma), len(other.chroma)))
    return (
        abs(len(sketch.chroma) - len(other.chroma)) <= slack
        and level_difference_db(sketch, other) <= _LARGEST_DIFFERENCE_DB
        and lockstep(sketch, other, slack) >= _LEAST_LOCKSTEP
    )


def lockstep(sketch: Sketch, other: Sketch, most_lag: int) -> float:
    """The highest correlation of the chroma at one fixed lag."""
    first, second = (averaged(changes(unpack(each.chroma)), 3) for each in (sketch, other))
    size = max(len(first), len(second)) + most_lag + 1
    cross = np.fft.rfft(first, size, axis=0) * np.fft.rfft(second, size, axis=0).conj()
    products = np.fft.irfft(cross.sum(axis=1), size)[np.arange(-most_lag, most_lag + 1)]
    return float(products.max() / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-6))


def level_difference_db(sketch: Sketch, other: Sketch) -> float:
    """The least deviation between the band levels, over fractional lags, apart from gains by band and by moment."""
    first, second = (each.bands / BAND_STEPS_PER_DB for each in (sketch, other))
    most_lag = min(_MOST_BAND_LAG, len(first) // 3, len(second) // 3)
    deviations = []
    for share in np.arange(4) / 4:
        between = (1 - share) * second[:-1] + share * second[1:]
        for lag in range(-most_lag, most_lag + 1):
            one, two = first[max(lag, 0) :], between[max(-lag, 0) :]
            difference = one[: len(two)] - two[: len(one)]
            difference -= difference.mean(axis=0)
            deviations.append((difference - difference.mean(axis=1, keepdims=True)).std())
    return float(min(deviations))
