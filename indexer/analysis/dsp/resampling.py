"""Changing the rate of a stream of mono blocks."""

from functools import cache
from typing import Protocol

import numpy as np
import soxr

from indexer.analysis.values.results import Floats

# A Kaiser window that keeps aliases about 85 dB down, and the taps that it needs for a given transition band.
_KAISER_BETA, _TAPS_PER_TRANSITION = 8.6, 2.8
# Whole vector registers.
_TAPS_STEP = 16


class Resampler(Protocol):
    def resample_chunk(self, samples: Floats, /, last: bool = False) -> Floats: ...


def resampler(rate_hz: int, new_rate_hz: int, top_hz: float) -> Resampler:
    """It keeps all up to `top_hz`, which is at most 91% of what the new rate holds. Above that may lie aliases."""
    if rate_hz == 2 * new_rate_hz:
        taps = _TAPS_PER_TRANSITION * rate_hz / (new_rate_hz - 2 * top_hz)
        return _Halver(_TAPS_STEP * int(np.ceil(taps / _TAPS_STEP)))
    stream: Resampler = soxr.ResampleStream(rate_hz, new_rate_hz, 1, quality="MQ")
    return stream


class _Halver:
    """A half-band filter, for the commonest case. As two matrix products it takes about 60% of soxr's time.

    Output `n` is half of sample `2 n`, plus a weighted sum of the `taps` odd samples around it.
    """

    def __init__(self, taps: int) -> None:
        self._taps = taps
        self._pending = np.zeros(taps, np.float32)

    def resample_chunk(self, samples: Floats, /, last: bool = False) -> Floats:
        taps = self._taps
        signal = np.concatenate([self._pending, samples, np.zeros(4 * taps * last, np.float32)], dtype=np.float32)
        rows = max(0, len(signal) // (2 * taps) - 1)
        odd = np.ascontiguousarray(signal[1::2][: (rows + 1) * taps])
        self._pending = signal[2 * rows * taps :]
        if not rows:
            return signal[:0]
        earlier, later = _half_band(taps)
        halved = (odd[:-taps].reshape(rows, taps) @ earlier).ravel()
        halved += (odd[taps:].reshape(rows, taps) @ later).ravel()
        halved += np.float32(0.5) * signal[taps::2][: len(halved)]
        return halved[: (len(signal) - 5 * taps + 1) // 2] if last else halved


@cache
def _half_band(taps: int) -> tuple[Floats, Floats]:
    """The weights that a row of odd samples, and the next row, have in a row of the output."""
    offsets = np.arange(1 - taps, taps, 2)
    weights = np.sinc(offsets / 2) * np.kaiser(2 * taps + 1, _KAISER_BETA)[1::2]
    matrix = np.zeros((2 * taps, taps), np.float32)
    for column in range(taps):
        matrix[column : column + taps, column] = weights / (2 * weights.sum())
    return matrix[:taps], matrix[taps:]
