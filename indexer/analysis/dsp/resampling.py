"""Changing the rate of a stream of mono blocks."""

from typing import Protocol

import soxr

from indexer.analysis.values.results import Floats


class Resampler(Protocol):
    def resample_chunk(self, samples: Floats, /, last: bool = False) -> Floats: ...


def resampler(rate_hz: int, new_rate_hz: int, top_hz: float) -> Resampler:
    """It keeps all up to `top_hz`, which is at most 91% of what the new rate holds. Above that may lie aliases."""
    if rate_hz == 2 * new_rate_hz:
        # Listing needs this module, and must not wait for numba.
        from indexer.analysis.dsp.halving import Halver

        return Halver((new_rate_hz - 2 * top_hz) / rate_hz)
    stream: Resampler = soxr.ResampleStream(rate_hz, new_rate_hz, 1, quality="MQ")
    return stream
