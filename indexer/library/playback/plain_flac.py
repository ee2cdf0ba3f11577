"""FLAC that is not compressed, so that the place of every sample is known before any is decoded.

A player can then seek, by byte ranges, in a track that has not been transcoded yet. No encoder offers that.
"""

import struct
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from indexer.library.decode import Samples
from indexer.library.playback.passages import PLAYBACK_RATE

FRAME_SAMPLES = 4096
# The header without the frame's number, two subframes' headers, and the checksum.
_OVERHEAD_BYTES = 7 + 2 + 2
# A frame's number takes one more byte from each of these on, as in UTF-8.
_LONGER_NUMBERS = (0x80, 0x800, 0x10000)


@dataclass(frozen=True)
class PlainFlac:
    """16-bit stereo at PLAYBACK_RATE."""

    samples: int

    @property
    def header(self) -> bytes:
        form = PLAYBACK_RATE << 44 | 1 << 41 | 15 << 36 | self.samples
        return b"fLaC\x80\0\0\x22" + struct.pack(">HH6xQ16x", FRAME_SAMPLES, FRAME_SAMPLES, form)

    def bytes_before(self, sample: int) -> int:
        """`sample` starts a frame, or lies at or past the end."""
        samples = min(sample, self.samples)
        frames = -(-samples // FRAME_SAMPLES)
        numbers = frames + sum(max(0, frames - first) for first in _LONGER_NUMBERS)
        return len(self.header) + 4 * samples + _OVERHEAD_BYTES * frames + numbers


def flac_frames(samples: Samples, first_sample: int) -> bytes:
    words = np.rint(samples * 32768).clip(-32768, 32767).astype(">i2")
    frames = []
    for start in range(0, words.shape[1], FRAME_SAMPLES):
        left, right = words[:, start : start + FRAME_SAMPLES]
        number = chr((first_sample + start) // FRAME_SAMPLES).encode(errors="surrogatepass")
        header = b"\xff\xf8\x79\x18" + number + (len(left) - 1).to_bytes(2)
        frame = b"%b%c\2%b\2%b" % (header, _crc(header, 0x107), left.tobytes(), right.tobytes())
        frames.append(frame + _crc16(frame).to_bytes(2))
    return b"".join(frames)


def _crc(data: bytes, polynomial: int) -> int:
    width = polynomial.bit_length() - 1
    rest = int.from_bytes(data) << width
    while (excess := rest.bit_length() - polynomial.bit_length()) >= 0:
        rest ^= polynomial << excess
    return rest


def _crc16(data: bytes) -> int:
    """As `_crc`, but joining the checksums of neighbouring stretches, a whole level at a time."""
    sums = np.frombuffer(data.rjust(2 ** (len(data) - 1).bit_length(), b"\0"), ">u2")
    level = 0
    while len(sums) > 1:
        sums, level = _shifted(level).take(sums[::2]) ^ sums[1::2], level + 1
    return int(_shifted(0)[sums[0]])


@cache
def _shifted(level: int) -> NDArray[np.uint16]:
    """What each checksum becomes after 2 ** `level` words of zeros."""
    if level:
        return _shifted(level - 1)[_shifted(level - 1)]
    values = np.arange(2**16, dtype=np.uint16)
    for _ in range(16):
        values = values << 1 ^ np.uint16(0x8005) * (values >> 15)
    return values
