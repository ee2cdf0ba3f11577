"""A recording's loudness and register balance, on its reference's time axis."""

from collections.abc import Iterable, Iterator

import numpy as np

from indexer.analysis.dsp.framing import StreamingStft
from indexer.analysis.dsp.rows import Rows
from indexer.analysis.values.performance import COURSE_STEP_S, Alignment
from indexer.analysis.values.results import Floats

SAMPLE_RATE = 22050
# Below middle C, the two octaves above it, and the rest up to where old transfers hold only hiss.
_REGISTER_EDGES_HZ = np.array([40.0, 255.0, 1020.0, 5000.0])
_WINDOW, _HOP = 2048, 1024
_FLOOR_DB = -80.0


class RegisterMeter:
    """Measures mono blocks on their way to another analysis, which saves decoding them again."""

    def __init__(self) -> None:
        self._stft, self._powers = StreamingStft(_WINDOW, _HOP), Rows(3, np.float32)
        hertz = np.fft.rfftfreq(_WINDOW, 1 / SAMPLE_RATE)[:, None]
        self._registers = ((hertz >= _REGISTER_EDGES_HZ[:-1]) & (hertz < _REGISTER_EDGES_HZ[1:])).astype(np.float32)

    def tap(self, blocks: Iterable[Floats]) -> Iterator[Floats]:
        for block in blocks:
            self._powers.append(np.square(self._stft.amplitudes(block)) @ self._registers)
            yield block
        self._powers.append(np.square(self._stft.amplitudes(np.zeros(0, np.float32), last=True)) @ self._registers)

    def levels_db(self, alignment: Alignment, reference_duration_s: float) -> Floats:
        """(steps, 4): the whole, low, middle and high power in each COURSE_STEP_S, against the recording's mean."""
        powers = self._powers.array().astype(np.float64)
        powers = np.column_stack([powers.sum(axis=1), powers])
        totals = np.vstack([np.zeros(4), powers.cumsum(axis=0)])
        edges_s = np.arange(np.ceil(reference_duration_s / COURSE_STEP_S) + 1) * COURSE_STEP_S
        frames = np.interp(edges_s, alignment.reference_s, alignment.recording_s) * SAMPLE_RATE / _HOP + 0.5
        sums = np.column_stack([np.diff(np.interp(frames, np.arange(len(totals)), total)) for total in totals.T])
        means = sums / np.maximum(np.diff(frames), 1e-3)[:, None] / (powers[:, 0].mean() + 1e-30)
        return (10 * np.log10(np.maximum(means, 10 ** (_FLOOR_DB / 10)))).astype(np.float32)
