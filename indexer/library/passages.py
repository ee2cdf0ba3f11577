"""Stereo passages of a file, for listening rather than for analysis."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import av
import numpy as np

from indexer.library.decode import Samples, open_audio

PLAYBACK_RATE = 44100
# Codecs with overlapping frames or a bit reservoir need a run-up after a seek.
_RUN_UP_S = 1.0


def read_passage(path: Path, start_s: float, end_s: float) -> Iterator[Samples]:
    """Yield blocks of shape (2, samples) at PLAYBACK_RATE."""
    first, last = round(start_s * PLAYBACK_RATE), round(end_s * PLAYBACK_RATE)
    for position, block in _blocks_from(path, start_s - _RUN_UP_S):
        if position >= last:
            return
        if position + block.shape[1] > first:
            yield block[:, max(0, first - position) : last - position]


def _blocks_from(path: Path, start_s: float) -> Iterator[tuple[int, Samples]]:
    """Blocks from `start_s` or earlier, each with the number of its first sample."""
    with open_audio(path) as (container, stream):
        origin_s = float((stream.start_time or 0) * (stream.time_base or 0))
        position: int | None = 0
        if start_s > 0:
            container.seek(int((origin_s + start_s) * av.time_base))
            position = None
        resampler, form = av.AudioResampler(), None
        for packet in container.demux(stream):
            try:
                frames = stream.decode(packet)
            except av.FFmpegError:
                continue
            for frame in frames:
                if position is None:
                    position = round(((frame.time or 0) - origin_s) * PLAYBACK_RATE)
                if form != (form := (frame.sample_rate, frame.format.name, frame.layout.name)):
                    resampler = av.AudioResampler("fltp", "stereo", PLAYBACK_RATE)
                frame.pts = None
                for converted in resampler.resample(frame):
                    yield position, converted.to_ndarray().astype(np.float32, copy=False)
                    position += converted.samples


def faded(samples: Samples, fade_in_s: float, fade_out_s: float) -> Samples:
    times_s = np.arange(samples.shape[1], dtype=np.float32) / PLAYBACK_RATE
    return samples * np.minimum(1, np.minimum(times_s / fade_in_s, times_s[::-1] / fade_out_s))


def encode_mp3(blocks: Iterable[Samples], target: Path) -> None:
    """Write stereo blocks at a constant bit rate, in which every browser seeks exactly."""
    with av.open(f"file:{target}", "w", format="mp3") as container:
        stream = container.add_stream("libmp3lame", rate=PLAYBACK_RATE, layout="stereo", bit_rate=192_000)
        assert isinstance(stream, av.AudioStream)
        for block in blocks:
            samples = np.ascontiguousarray(np.clip(np.nan_to_num(block), -1, 1), np.float32)
            frame = av.AudioFrame.from_ndarray(samples, format="fltp", layout="stereo")
            frame.sample_rate = PLAYBACK_RATE
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
