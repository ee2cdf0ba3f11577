"""An MP3 that is one unbroken run of frames, as most are. Its frames can go to the decoder many at a time.

That saves a seventh of the decoding, and gives the same samples as FFmpeg's reader, which takes all other files.
"""

import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, product
from typing import Any, BinaryIO, TypeAlias

import av

from indexer.library.containers import ID3V1_BYTES, read_at

Packet: TypeAlias = "av.Packet[Any]"

# Enough for the longest delay that a header can state.
OPENING_FRAMES = 10
_FEWEST_FRAMES, _LARGEST_BYTES, _FRAMES_PER_PACKET = 100, 30_000_000, 32
_LONGEST_FRAME_BYTES = 1441
_MPEG_1_KBPS = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
_MPEG_2_KBPS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
# By the header's two bits for the version.
_RATES_HZ = {3: (44100, 48000, 32000), 2: (22050, 24000, 16000), 0: (11025, 12000, 8000)}
_FRAME_SAMPLES = {3: 1152, 2: 576, 0: 576}
_XING_MARK = re.compile(rb"(?:Xing|Info)\0\0\0")
# Its count of frames, and the three bytes that state the encoder's delay and padding.
_LAME_HEADER = re.compile(rb"(?:Xing|Info)\0\0\0\x0f(.{4}).{108}(?:LAME|Lav[fc]).{17}(.{3})", re.DOTALL)
_DECODER_DELAY = 529
# iTunes states its padding in this comment, which only some releases of FFmpeg follow.
_ITUNES_PADDING = b"iTunSMPB"
# The decoder passes over a damaged frame in silence unless it ends the packet. It also passes over this.
_PACKET_END = b"TAG\0"


@dataclass(frozen=True)
class PlainMp3:
    """What follows the opening frames."""

    data: bytes
    edges: list[int]
    """Where each frame starts, and where the last one ends."""
    frame_samples: int
    padding: int
    """The samples at the end that the encoder added."""

    @property
    def coded(self) -> memoryview:
        return memoryview(self.data)[self.edges[0] : self.edges[-1]]

    def packets(self) -> Iterator[tuple[Packet, int, int]]:
        """Each with its count of frames, and of samples to drop from its end. A frame with padding goes alone."""
        frames = len(self.edges) - 1
        padded = frames - math.ceil(self.padding / self.frame_samples)
        for start, stop in pairwise([*range(0, padded, _FRAMES_PER_PACKET), *range(padded, frames + 1)]):
            packet = av.Packet(self.data[self.edges[start] : self.edges[stop]] + _PACKET_END)
            yield packet, stop - start, max(0, self.padding - (frames - stop) * self.frame_samples)


def read_plain_mp3(file: BinaryIO, opening: list[Packet]) -> PlainMp3 | None:
    """`opening` holds FFmpeg's first packets."""
    start, first = opening[0].pos, bytes(opening[0])
    if start is None or len(first) < 3 or (size := file.seek(0, os.SEEK_END)) > _LARGEST_BYTES:
        return None
    version, rate = first[1] >> 3 & 3, first[2] >> 2 & 3
    if version not in _RATES_HZ or rate == 3 or _ITUNES_PADDING in read_at(file, 0, start):
        return None
    data = read_at(file, 0, size)
    end = len(data) - ID3V1_BYTES * data[-ID3V1_BYTES:].startswith(b"TAG")
    edges, place, length_of = [start], start, _frame_lengths(version, rate).get
    while length := length_of(data[place : place + 3]):
        edges.append(place := place + length)
    if place != end or (frames := len(edges) - 1) < _FEWEST_FRAMES:
        return None
    edges = edges[len(opening) :]
    if b"".join(map(bytes, opening)) != data[start : edges[0]]:
        return None
    before = data[max(0, start - _LONGEST_FRAME_BYTES) : start]
    if not (header := _LAME_HEADER.search(before)):
        return None if _XING_MARK.search(before) else PlainMp3(data, edges, _FRAME_SAMPLES[version], 0)
    padding = max(0, int.from_bytes(header[2]) % 4096 - _DECODER_DELAY)
    return PlainMp3(data, edges, _FRAME_SAMPLES[version], padding) if int.from_bytes(header[1]) == frames else None


@cache
def _frame_lengths(version: int, rate: int) -> dict[bytes, int]:
    """By the first three bytes of a Layer III frame."""
    samples, rates_kbps = _FRAME_SAMPLES[version], _MPEG_1_KBPS if version == 3 else _MPEG_2_KBPS
    lengths = {}
    for number, kbps in enumerate(rates_kbps, 1):
        for is_unchecked, is_padded, is_private in product((0, 1), repeat=3):
            header = 0xFF, 0xE2 | version << 3 | is_unchecked, number << 4 | rate << 2 | is_padded << 1 | is_private
            lengths[bytes(header)] = samples * kbps * 125 // _RATES_HZ[version][rate] + is_padded
    return lengths


def shortened(frame: av.AudioFrame, samples: int) -> list[av.AudioFrame]:
    """The frame without its last `samples`, if anything is left."""
    frame.pts, fifo = None, av.AudioFifo()
    fifo.write(frame)
    return fifo.read_many(frame.samples - samples)[:1] if samples < frame.samples else []
