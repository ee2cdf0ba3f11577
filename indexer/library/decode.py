"""Audio files as streams of mono blocks, through FFmpeg's decoders."""

import hashlib
import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, cast

import av
import numpy as np
from av.container import InputContainer
from numpy.typing import NDArray

from indexer.analysis.dsp.resampling import resampler
from indexer.analysis.values.channels import Channels
from indexer.library.containers import Extract, audio_extracts, counts_its_frames, lacks_its_end
from indexer.library.errors import InaccessibleFileError, UnreadableFileError

Samples = NDArray[np.float32]

LONGEST_FILE_H = 12
# The highest is that of DSD1024, once decoded.
LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 1000, 6_144_000
MOST_CHANNELS = 64

_BLOCK_S = 3
# Of the sample rate.
_FAITHFUL_SHARE = 0.454
_MOST_VALUES_PER_BLOCK = 2**22
# Float files may exceed full scale, but values far beyond it are damage, and would overflow once squared.
_LARGEST_SAMPLE = 1e6
# By how much the length that a format states may exceed that of a whole file, through padding and rounding.
_SLACK_S = {"flac": 0.01, "wv": 0.01, "ape": 0.01, "tta": 0.01, "mp3": 0.2, "ogg": 0.2, "mov": 0.5}
_CUT_OFF = "the end is cut off or damaged; what comes before it was kept"
_NO_INDEX = "its index (the moov atom) is missing, as when a download or recording is cut short; copy it again"
_SNIFFED_BYTES = 4096
_QUICKLY_READ_BYTES = 30_000_000
_ADTS_HEADER_BYTES = 7
_OPENING_PACKETS = 40
# Only a file that lasts longer is read through beforehand, to see that it is within the limit.
_SURELY_SHORT_S = 1200
_NOTHING_DECODES = "none of its audio can be decoded"
# Tags may hold bytes that are not UTF-8. From release 19 PyAV keeps them unasked, and refuses to be asked.
_PYAV_RELEASE = int(av.__version__.split(".")[0])
_KEEP_RAW_TAGS: dict[str, Any] = {"metadata_errors": "surrogateescape"} if _PYAV_RELEASE < 19 else {}

Opened = tuple[InputContainer, av.AudioStream]


@contextmanager
def open_audio(path: Path) -> Iterator[Opened]:
    """Open a file's main audio stream, whatever its extension says."""
    with _open_bytes(path) as file:
        start = file.read(_SNIFFED_BYTES)
    if not start:
        raise UnreadableFileError("the file is empty")
    try:
        # The prefix stops FFmpeg from taking a colon in the name for a protocol.
        container = open_container(f"file:{path}")
    except av.FFmpegError as error:
        if start[4:8] == b"ftyp" and b"moov" not in start:
            raise UnreadableFileError(_NO_INDEX) from error
        raise UnreadableFileError(f"not an audio file, or damaged at its start ({error.strerror})") from error
    with container:
        yield container, _main_stream(container)


@contextmanager
def _open_bytes(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InaccessibleFileError.of(error) from error


def open_container(source: str | Extract, form: str | None = None) -> InputContainer:
    # The whitelist stops a playlist in disguise from reaching the network.
    options = {"protocol_whitelist": "file"}
    # FFmpeg would decode the cover art to learn its size, which for a large picture takes hundreds of megabytes.
    return av.open(source, "r", format=form, options={"max_pixels": "1"}, container_options=options, **_KEEP_RAW_TAGS)


def _main_stream(container: InputContainer) -> av.AudioStream:
    stream = container.streams.best("audio")
    if not isinstance(stream, av.AudioStream) or stream.codec_context is None:
        raise UnreadableFileError("the file has no audio stream in a known format")
    if rate_hz := stream.codec_context.sample_rate:
        _check_format(rate_hz, stream.codec_context.channels)
    return stream


def _check_format(rate_hz: int, channels: int) -> None:
    if not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
        limits = f"{LOWEST_RATE_HZ:,} to {HIGHEST_RATE_HZ:,} Hz"
        raise UnreadableFileError(f"its sample rate of {rate_hz:,} Hz is outside {limits}; the header may be damaged")
    if channels > MOST_CHANNELS:
        raise UnreadableFileError(f"it has {channels} channels, and {MOST_CHANNELS} is the most; mix it down")


def _check_length(duration_s: float) -> None:
    if duration_s > LONGEST_FILE_H * 3600:
        raise UnreadableFileError(f"it lasts more than {LONGEST_FILE_H} hours, which is the limit; split it into parts")


def form_of(container: InputContainer) -> str:
    return container.format.name.split(",")[0]


def audio_links(path: Path, *, hurried: bool = False) -> Iterator[tuple[Opened, bool]]:
    """The file's audio without its tags, as streams to play in turn, each with whether it is the only one.

    Only a chained Ogg has more than one. When `hurried`, a large file is not searched for tags among its frames.
    """
    with open_audio(path) as opened, _open_bytes(path) as file:
        is_too_large = hurried and form_of(opened[0]) != "ogg" and file.seek(0, os.SEEK_END) > _QUICKLY_READ_BYTES
        extracts = [] if is_too_large else audio_extracts(file, form_of(opened[0]))
        if not extracts:
            yield opened, True
        for extract in extracts:
            # The last link of a cut-off chain may be too short to open.
            with suppress(av.FFmpegError), open_container(extract, form_of(opened[0])) as container:
                yield (container, _main_stream(container)), len(extracts) == 1


class _Digest:
    """Of the coded audio alone, which retagging and remuxing leave as it is."""

    def __init__(self, container: InputContainer, stream: av.AudioStream) -> None:
        self._digest = hashlib.sha256()
        if (codec := stream.codec_context).name.startswith(("pcm", "dsd")):
            # Bare samples do not say how they are to be played.
            self._digest.update(f"{codec.name} {codec.sample_rate} {codec.channels}".encode())
        self.add: Callable[[Any], None] = self._add_adts if form_of(container) == "aac" else self._digest.update

    def _add_adts(self, packet: Any) -> None:
        self._digest.update(bytes(packet)[_ADTS_HEADER_BYTES:])

    def text(self) -> str:
        return self._digest.hexdigest()[:32]


def hash_packets(path: Path) -> str:
    """The audio's identity. It also refuses a file that is too long, whatever its header claims, without decoding."""
    digest, duration_s = None, 0.0
    for (container, stream), _ in audio_links(path):
        digest, tick_s = digest or _Digest(container, stream), float(stream.time_base or 0)
        with suppress(av.FFmpegError):
            for packet in container.demux(stream):
                digest.add(packet)
                duration_s += (packet.duration or 0) * tick_s
                _check_length(duration_s)
    if digest is None:
        raise UnreadableFileError(_NOTHING_DECODES)
    return digest.text()


def hash_opening(container: InputContainer, stream: av.AudioStream) -> str:
    """A digest of the first few seconds, which stands in for the identity until a track is heard."""
    digest = _Digest(container, stream)
    with suppress(av.FFmpegError):
        for packet in islice(container.demux(stream), _OPENING_PACKETS):
            digest.add(packet)
    return digest.text()


class Decoder:
    """Iterates over a file as mono float32 blocks at one sample rate. Damage is skipped and noted in `warnings`.

    `tap` is shown each block's real channels first.
    """

    def __init__(self, path: Path, sample_rate: int, tap: Callable[[Channels], None] | None = None) -> None:
        self._path, self._sample_rate, self._tap = path, sample_rate, tap
        self._damaged_frames = 0
        self.warnings: list[str] = []
        self.audio_hash: str | None = None
        """As `hash_packets` gives it, once the file has been read to its end."""

    def __iter__(self) -> Iterator[Samples]:
        stream, source_rate, start_s = None, 0, 0.0
        nothing = np.zeros(0, np.float32)
        for block in self._native_blocks():
            if stream is None or block.sample_rate != source_rate:
                if stream is not None:
                    yield stream.resample_chunk(nothing, last=True)
                source_rate = block.sample_rate
                stream = resampler(source_rate, self._sample_rate, _FAITHFUL_SHARE * self._sample_rate)
            channels, energies = self._tamed(_channels(block))
            if self._tap:
                self._tap(Channels(channels, tuple(one.name for one in block.layout.channels), source_rate, start_s))
            start_s += block.samples / source_rate
            yield stream.resample_chunk(_downmix(channels, energies))
        if stream is None:
            raise UnreadableFileError(_NOTHING_DECODES)
        yield stream.resample_chunk(nothing, last=True)

    def _native_blocks(self) -> Iterator[av.AudioFrame]:
        self._damaged_frames, decoded_s, stated_s, form, digest = 0, 0.0, 0.0, "", None
        for (container, stream), _ in audio_links(self._path):
            form, stated_s, digest = form_of(container), _stated_s(stream), digest or _Digest(container, stream)
            for block in _gathered(self._frames(container, stream, digest.add)):
                decoded_s += block.samples / block.sample_rate
                if decoded_s > _SURELY_SHORT_S and not self.audio_hash:
                    self.audio_hash = hash_packets(self._path)
                _check_length(decoded_s)
                yield block
        self.audio_hash = digest.text() if digest else None
        with _open_bytes(self._path) as file:
            if lacks_its_end(file, form):
                self._warn(_CUT_OFF)
            elif stated_s - decoded_s > _SLACK_S.get(form, math.inf) and (form != "mp3" or counts_its_frames(file)):
                self._warn(f"only {decoded_s:.1f} of its {stated_s:.1f} seconds decode: it is cut off or damaged")
        if damaged := self._damaged_frames:
            self._warn(f"{damaged} damaged frame{'s were' if damaged > 1 else ' was'} skipped")

    def _frames(
        self, container: InputContainer, stream: av.AudioStream, note: Callable[[Any], None]
    ) -> Iterator[av.AudioFrame]:
        decode = stream.codec_context.decode
        try:
            for packet in container.demux(stream):
                note(packet)
                try:
                    yield from decode(packet)
                except av.FFmpegError:
                    # Some programs pad a file with zeros.
                    self._damaged_frames += any(bytes(packet))
        except av.FFmpegError:
            self._warn(_CUT_OFF)

    def _tamed(self, channels: list[Samples]) -> tuple[list[Samples], list[float]]:
        """The channels without wild samples, and their energies."""
        energies = _energies(channels)
        # A wild sample shows in its channel's energy, which spares most blocks a search for one.
        if not all(energy < _LARGEST_SAMPLE**2 for energy in energies):
            tamed = [without_wild_samples(channel) for channel in channels]
            if not np.array_equal(tamed, channels):
                self._warn("samples that are not numbers, or are far out of range, were replaced by silence")
            channels, energies = tamed, _energies(tamed)
        return channels, energies

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


def _stated_s(stream: av.AudioStream) -> float:
    """Opus counts the samples that its header says to skip."""
    header = stream.codec_context.extradata or b""
    skipped_s = int.from_bytes(header[10:12], "little") / 48000 if header.startswith(b"OpusHead") else 0
    return float((stream.duration or 0) * (stream.time_base or 0)) - skipped_s


def without_wild_samples(samples: Samples) -> Samples:
    return np.where(np.abs(samples) < _LARGEST_SAMPLE, samples, np.float32(0))


def _gathered(frames: Iterator[av.AudioFrame]) -> Iterator[av.AudioFrame]:
    """Frames of a few seconds. A new one starts wherever the format changes."""
    fifo, full = av.AudioFifo(), 0
    for frame in frames:
        frame.pts = None
        try:
            fifo.write(frame)
        except ValueError:
            # It refuses a frame of another format, which is far cheaper than asking each frame for its own.
            if block := fifo.read():
                yield block
            fifo, full = av.AudioFifo(), 0
            fifo.write(frame)
        if not full:
            rate, channels = frame.sample_rate, frame.layout.nb_channels
            _check_format(rate, channels)
            full = min(_BLOCK_S * rate, _MOST_VALUES_PER_BLOCK // channels)
        if fifo.samples >= full and (block := fifo.read()):
            yield block
    if block := fifo.read():
        yield block


def _channels(frame: av.AudioFrame) -> list[Samples]:
    if frame.format.is_planar and frame.layout.nb_channels >= 8:
        # PyAV reads past the end of its list of planes from eight channels on, and crashes.
        (frame,) = av.AudioResampler(frame.format.packed).resample(frame)
    if frame.format.name == "fltp":
        return [np.frombuffer(cast(bytes, plane), np.float32, frame.samples) for plane in frame.planes]
    raw = frame.to_ndarray()
    channels = raw if frame.format.is_planar else raw.reshape(-1, frame.layout.nb_channels).T
    floats = channels.astype(np.float32, order="C", copy=False)
    if raw.dtype.kind == "u":
        floats -= 128
    if raw.dtype.kind in "iu":
        floats /= 2 ** (8 * raw.itemsize - 1)
    return list(floats)


def _energies(channels: list[Samples]) -> list[float]:
    with np.errstate(all="ignore"):
        return [float(channel @ channel) for channel in channels]


def _downmix(channels: list[Samples], energies: list[float]) -> Samples:
    """Average the channels, first inverting any that would cancel the loudest."""
    loudest = int(np.argmax(energies))
    opposed = [
        number != loudest and float(channel @ channels[loudest]) < -0.7 * math.sqrt(energy * energies[loudest])
        for number, (channel, energy) in enumerate(zip(channels, energies, strict=True))
    ]
    mix = channels[0]
    for channel, is_opposed in zip(channels[1:], opposed[1:], strict=True):
        # Which of two opposed channels is the louder varies from block to block, and a change of sign would click.
        mix = mix + channel if is_opposed == opposed[0] else mix - channel
    return mix * np.float32(1 / len(channels))
