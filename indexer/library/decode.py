"""Audio files as streams of mono blocks, through FFmpeg's decoders."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import av
import numpy as np
import soxr
from av.container import InputContainer
from numpy.typing import NDArray

from indexer.library.errors import InaccessibleFileError, UnreadableFileError

Samples = NDArray[np.float32]

_BLOCK_S = 3
# Float files may exceed full scale, but values far beyond it are damage, and would overflow once squared.
_LARGEST_SAMPLE = 1e6


@contextmanager
def open_audio(path: Path) -> Iterator[tuple[InputContainer, av.AudioStream]]:
    """Open a file's main audio stream, whatever its extension says."""
    try:
        with path.open("rb") as file:
            if not file.read(1):
                raise UnreadableFileError("the file is empty")
        # The prefix stops FFmpeg from taking a colon in the name for a protocol, and the whitelist stops a
        # playlist in disguise from reaching the network.
        options = {"protocol_whitelist": "file"}
        container = av.open(f"file:{path}", "r", container_options=options, metadata_errors="surrogateescape")
    except av.FFmpegError as error:
        raise UnreadableFileError(f"not an audio file, or damaged at its start ({error.strerror})") from error
    except OSError as error:
        raise InaccessibleFileError.of(error) from error
    with container:
        stream = container.streams.best("audio")
        if not isinstance(stream, av.AudioStream) or stream.codec_context is None:
            raise UnreadableFileError("the file has no audio stream in a known format")
        yield container, stream


def _packets(container: InputContainer, stream: av.AudioStream, warnings: list[str]) -> Iterator["av.Packet[Any]"]:
    try:
        yield from container.demux(stream)
    except av.FFmpegError as error:
        warnings.append(f"the end is cut off or damaged ({error.strerror}); what comes before it was kept")


def hash_packets(container: InputContainer, stream: av.AudioStream) -> str:
    """A digest of the coded audio alone, which retagging and remuxing leave as it is."""
    digest = hashlib.sha256()
    for packet in _packets(container, stream, []):
        digest.update(packet)
    return digest.hexdigest()[:32]


class Decoder:
    """Iterates over a file as mono float32 blocks at one sample rate. Damage is skipped and noted in `warnings`."""

    def __init__(self, path: Path, sample_rate: int) -> None:
        self._path, self._sample_rate = path, sample_rate
        self.warnings: list[str] = []

    def __iter__(self) -> Iterator[Samples]:
        resampler, source_rate = None, 0
        nothing = np.zeros(0, np.float32)
        for channels, rate in self._native_blocks():
            if resampler is None or rate != source_rate:
                if resampler is not None:
                    yield resampler.resample_chunk(nothing, last=True)
                resampler, source_rate = soxr.ResampleStream(rate, self._sample_rate, 1, quality="MQ"), rate
            yield resampler.resample_chunk(_downmix(self._repaired(channels)))
        if resampler is None:
            raise UnreadableFileError("none of its audio can be decoded")
        yield resampler.resample_chunk(nothing, last=True)

    def between(self, start_s: float, end_s: float) -> Iterator[Samples]:
        """The blocks of one stretch. It decodes from the start, since a seek is not exact in every format."""
        first, last, position = round(start_s * self._sample_rate), round(end_s * self._sample_rate), 0
        for block in self:
            if position + len(block) > first:
                yield block[max(0, first - position) : last - position]
            position += len(block)
            if position >= last:
                return

    def _native_blocks(self) -> Iterator[tuple[Samples, int]]:
        """Blocks of shape (channels, samples) with their rate; a new block starts wherever the format changes."""
        fifo, current, filled = av.AudioFifo(), None, 0
        for frame in chain(self._frames(), [None]):
            form = frame and (frame.sample_rate, frame.format.name, frame.layout.name)
            if current and (form != current or filled >= _BLOCK_S * current[0]):
                if block := fifo.read():
                    yield _as_floats(block), current[0]
                filled = 0
                if form != current:
                    fifo = av.AudioFifo()
            if frame:
                frame.pts, current = None, form
                fifo.write(frame)
                filled += frame.samples

    def _frames(self) -> Iterator[av.AudioFrame]:
        damaged = 0
        with open_audio(self._path) as (container, stream):
            for packet in _packets(container, stream, self.warnings):
                try:
                    yield from stream.decode(packet)
                except av.FFmpegError:
                    damaged += 1
        if damaged:
            self.warnings.append(f"{damaged} damaged frame{'s were' if damaged > 1 else ' was'} skipped")

    def _repaired(self, channels: Samples) -> Samples:
        if max(channels.max(), -channels.min()) < _LARGEST_SAMPLE:
            return channels
        warning = "samples that are not numbers, or are far out of range, were replaced by silence"
        if warning not in self.warnings:
            self.warnings.append(warning)
        return np.where(np.abs(channels) < _LARGEST_SAMPLE, channels, np.float32(0))


def _as_floats(frame: av.AudioFrame) -> Samples:
    raw = frame.to_ndarray()
    channels = raw if frame.format.is_planar else raw.reshape(-1, frame.layout.nb_channels).T
    floats = channels.astype(np.float32, order="C", copy=False)
    if raw.dtype.kind == "u":
        floats -= 128
    if raw.dtype.kind in "iu":
        floats /= 2 ** (8 * raw.itemsize - 1)
    return floats


def _downmix(channels: Samples) -> Samples:
    """Average the channels, first inverting any that would cancel the loudest."""
    if len(channels) == 1:
        return channels[0]
    energies = np.array([channel @ channel for channel in channels], np.float64)
    loudest = int(energies.argmax())
    opposed = channels @ channels[loudest] < -0.7 * np.sqrt(energies * energies[loudest])
    return (np.where(opposed, -1, 1) / len(channels)).astype(np.float32) @ channels
