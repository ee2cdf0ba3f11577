"""Hand-written loops beside the libraries that could replace them: `python -m benchmarks.kernels`."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import soxr

from indexer.analysis.dsp.framing import StreamingStft
from indexer.analysis.dsp.pitch import PITCH_HOP, PITCH_SAMPLE_RATE, PITCH_WINDOW
from indexer.analysis.dsp.resampling import resampler
from indexer.analysis.dsp.spectra import HOP, SAMPLE_RATE, TOP_HZ, WINDOW
from indexer.analysis.values.results import Floats
from models.mirrored_texts import places_of

_BLOCK_S = 6


def per_minute_ms(step: Callable[[Floats], object], rate_hz: int) -> float:
    block = np.random.default_rng(0).standard_normal(_BLOCK_S * rate_hz, np.float32)
    return least_ms(lambda: [step(block) for _ in range(60 // _BLOCK_S)])


def least_ms(work: Callable[[], object]) -> float:
    times_ms = []
    for _ in range(9):
        started = time.process_time()
        work()
        times_ms.append(1000 * (time.process_time() - started))
    return min(times_ms)


def _squared(stft: StreamingStft, block: Floats) -> Floats:
    return np.square(stft.amplitudes(block))


def main() -> None:
    rows: list[tuple[Any, ...]] = []
    for window, hop, rate_hz in ((WINDOW, HOP, SAMPLE_RATE), (PITCH_WINDOW, PITCH_HOP, PITCH_SAMPLE_RATE)):
        ours, theirs = (
            partial(StreamingStft(window, hop).powers, bins=window // 2),
            partial(_squared, StreamingStft(window, hop)),
        )
        rows.append(
            (
                f"Spectra of {window} samples, a minute",
                "scipy.fft",
                *(per_minute_ms(one, rate_hz) for one in (ours, theirs)),
            )
        )
    streams = (
        resampler(2 * SAMPLE_RATE, SAMPLE_RATE, TOP_HZ),
        soxr.ResampleStream(2 * SAMPLE_RATE, SAMPLE_RATE, 1, quality="MQ"),
    )
    rows.append(
        ("Halving the rate, a minute", "soxr", *(per_minute_ms(one.resample_chunk, 2 * SAMPLE_RATE) for one in streams))
    )
    text = np.random.default_rng(0).choice(np.frombuffer(b"aeioubdklmnprstv  ", np.uint8), 10**7)
    scans: list[Callable[[], object]] = [partial(places_of, b"love", text), partial(text.tobytes().count, b"love")]
    rows.append(("Finding a word in 10 MB", "bytes.count", *map(least_ms, scans)))
    print("| Loop | Library | Ours, ms | The library's, ms |\n|---|---|---|---|")
    print("\n".join("| {} | {} | {:.1f} | {:.1f} |".format(*row) for row in rows))


if __name__ == "__main__":
    main()
