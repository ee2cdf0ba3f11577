"""Integrated loudness after ITU-R BS.1770, from a file's real channels.

FFmpeg's `ebur128` filter gives the same figure. `benchmarks.loudness` shows why it is not used here: it costs several
times as much.
"""

import math
from functools import cache

import numba
import numpy as np
from numpy.typing import NDArray

from indexer.analysis.values.channels import Channels
from indexer.analysis.values.results import Floats

_STEP_S, _STEPS_PER_BLOCK = 0.1, 4
_OFFSET_DB, _ABSOLUTE_GATE_LUFS, _RELATIVE_GATE_LU = -0.691, -70.0, -10.0
_BEHIND = ("BL", "BC", "BR", "SL", "SR", "TBL", "TBC", "TBR", "SDL", "SDR")
_WEIGHTS = {"LFE": 0.0, "LFE2": 0.0} | dict.fromkeys(_BEHIND, 1.41)
# The standard lists its two filters at 48 kHz. These analogue forms give them there, and serve every other rate.
_SHELF_HZ, _SHELF_Q, _SHELF_DB = 1681.97445, 0.70717524, 3.99984385
_HIGH_PASS_HZ, _HIGH_PASS_Q = 38.135471, 0.50032704
# In silence a filter would decay into subnormal numbers, which are very slow.
_BIAS = 1e-20


class LoudnessMeter:
    def __init__(self) -> None:
        self._powers: list[float] = []
        """The channels' weighted mean square in each whole step."""
        self._format: tuple[int, tuple[str, ...]] | None = None

    def feed(self, block: Channels) -> None:
        if self._format != (block.rate_hz, block.names):
            self._format = (block.rate_hz, block.names)
            self._states, self._filled, self._begun = np.zeros(((len(block.names) + 1) // 2, 8)), 0, 0.0
        step, count = round(_STEP_S * block.rate_hz), self._filled + len(block.samples[0])
        sums = np.zeros(count // step + 1)
        sums[0] = self._begun
        # Each sample waits for the one before it, so two channels side by side take little longer than one.
        for first, state in zip(range(0, len(block.names), 2), self._states, strict=True):
            pair = (first, min(first + 1, len(block.names) - 1))
            weights = [
                _WEIGHTS.get(block.names[first], 1.0),
                _WEIGHTS.get(block.names[pair[1]], 1.0) * (pair[1] > first),
            ]
            left, right = (_read_only(block.samples[channel]) for channel in pair)
            sums += _weighted_squares(left, right, _k_filter(block.rate_hz), state, step, self._filled) @ weights
        self._powers += (sums[:-1] / step).tolist()
        self._filled, self._begun = count % step, sums[-1]

    def result(self) -> float | None:
        """In LUFS. None for silence, and for a sound shorter than one block."""
        if len(self._powers) < _STEPS_PER_BLOCK:
            return None
        blocks = np.convolve(self._powers, np.full(_STEPS_PER_BLOCK, 1 / _STEPS_PER_BLOCK), "valid")
        audible = blocks[blocks > 10 ** ((_ABSOLUTE_GATE_LUFS - _OFFSET_DB) / 10)]
        if not len(audible):
            return None
        return _OFFSET_DB + 10 * math.log10(audible[audible > audible.mean() * 10 ** (_RELATIVE_GATE_LU / 10)].mean())


def _read_only(samples: Floats) -> Floats:
    """One type of array, so that the loop is compiled once."""
    view = np.ascontiguousarray(samples, np.float32).view()
    view.flags.writeable = False
    return view


@cache
def _k_filter(rate_hz: int) -> tuple[float, ...]:
    """The shelf's three weights of inputs and two of outputs, then the high-pass filter's two of outputs."""

    def poles(hertz: float, q: float) -> tuple[float, float, float, float]:
        k = math.tan(math.pi * min(hertz / rate_hz, 0.49))
        scale = 1 + k / q + k * k
        return k, scale, 2 * (k * k - 1) / scale, (1 - k / q + k * k) / scale

    k, scale, *feedback = poles(_SHELF_HZ, _SHELF_Q)
    gain = 10 ** (_SHELF_DB / 20)
    slope = gain**0.49966677 * k / _SHELF_Q
    forward = ((gain + slope + k * k) / scale, 2 * (k * k - gain) / scale, (gain - slope + k * k) / scale)
    return *forward, *feedback, *poles(_HIGH_PASS_HZ, _HIGH_PASS_Q)[2:]


@numba.njit(cache=True, fastmath={"contract"})
def _weighted_squares(
    left: Floats, right: Floats, weights: tuple[float, ...], state: NDArray[np.float64], step: int, filled: int
) -> NDArray[np.float64]:
    """(steps, 2): the sums of the filtered samples' squares. The first step has `filled` samples already."""
    b0, b1, b2, a1, a2, c1, c2 = weights
    u1, u2, v1, v2, p1, p2, q1, q2 = state
    sums = np.zeros(((filled + len(left)) // step + 1, 2))
    for number in range(len(sums)):
        first, stop = max(0, number * step - filled), (number + 1) * step - filled
        ones, others, total, other_total = left[first:stop], right[first:stop], 0.0, 0.0
        for at in range(len(ones)):
            # In direct form II: u and v are the left channel's two filters, and p and q the right's.
            u, p = _BIAS + ones[at] - a2 * u2 - a1 * u1, _BIAS + others[at] - a2 * p2 - a1 * p1
            v, q = b2 * u2 + b1 * u1 + b0 * u - c2 * v2 - c1 * v1, b2 * p2 + b1 * p1 + b0 * p - c2 * q2 - c1 * q1
            one, other = v2 - 2 * v1 + v, q2 - 2 * q1 + q
            u1, u2, v1, v2, p1, p2, q1, q2 = u, u1, v, v1, p, p1, q, q1
            total += one * one
            other_total += other * other
        sums[number, 0], sums[number, 1] = total, other_total
    # Assigning to a slice would take seconds to compile.
    for place, value in enumerate((u1, u2, v1, v2, p1, p2, q1, q2)):
        state[place] = value
    return sums
