"""Sound as a file holds it, before its channels are mixed to one."""

from dataclasses import dataclass, replace
from typing import Protocol, Self

from indexer.analysis.values.results import Floats


@dataclass(frozen=True)
class Channels:
    """A few seconds. The rate and the channels may change from one such block to the next."""

    samples: list[Floats]
    names: tuple[str, ...]
    """FFmpeg's, such as FL, FR and LFE."""
    rate_hz: int
    start_s: float = 0.0

    def between(self, start_s: float, end_s: float | None) -> Self:
        first = max(0, round((start_s - self.start_s) * self.rate_hz))
        last = None if end_s is None else max(0, round((end_s - self.start_s) * self.rate_hz))
        kept = [channel[first:last] for channel in self.samples]
        return replace(self, samples=kept, start_s=self.start_s + first / self.rate_hz)


class Meter(Protocol):
    """An analysis that hears one track's blocks in turn."""

    def feed(self, block: Channels) -> None: ...

    def result(self) -> object: ...
