"""A track at a lower bit rate, for players on a slow line."""

import io
import os
import threading
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import av
from flask import Response, request

from app.web.media import send
from app.web.media_cache import cached_file
from indexer.library.playback.passages import PLAYBACK_RATE, joined, read_passage, stereo_frame


class _Coding(NamedTuple):
    codec: str
    container: str
    mimetype: str
    rate_hz: int = PLAYBACK_RATE


CODINGS = {
    "mp3": _Coding("libmp3lame", "mp3", "audio/mpeg"),
    "aac": _Coding("aac", "adts", "audio/aac"),
    **dict.fromkeys(("opus", "ogg"), _Coding("libopus", "ogg", "audio/ogg", 48000)),
}
_RATES_KBPS = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
# Encoders take turns, a moment of music each, which leaves a core for searches however many there are.
_TURNS = threading.Semaphore(min(max(1, (os.cpu_count() or 1) - 1), 4))


def compressed(
    path: Path, stamp: str, start_s: float, length_s: float, form: str, most_kbps: int, *, sized: bool
) -> Response:
    """It is sent while it is made. A player that needs its size, or a range of it, waits for all of it."""
    coding = CODINGS[form]
    kbps = max((rate for rate in _RATES_KBPS if rate <= most_kbps), default=_RATES_KBPS[0])
    pieces = _encoded(path, start_s, start_s + length_s, coding, kbps)
    if not sized and request.headers.get("Range", "bytes=0-") == "bytes=0-":
        # A file that cannot be decoded is refused while an error can still be sent.
        return Response(chain([next(pieces)], pieces), mimetype=coding.mimetype)

    def write(target: Path) -> None:
        with target.open("wb") as file:
            file.writelines(pieces)

    whole = cached_file(f"compressed {path} {stamp} {start_s} {length_s} {kbps}", f".low-{form}", write)
    return send(whole, coding.mimetype, f"{whole.stem}.{form}", etag=whole.stem)


class _Outlet(io.RawIOBase):
    """It cannot seek, so no header is rewritten after it has been sent."""

    def __init__(self) -> None:
        self._written: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._written.append(bytes(data))
        return len(data)

    def drain(self) -> bytes:
        written, self._written = self._written, []
        return b"".join(written)


def _encoded(path: Path, start_s: float, end_s: float, coding: _Coding, kbps: int) -> Iterator[bytes]:
    blocks, outlet = joined(read_passage(path, start_s, end_s)), _Outlet()
    with av.open(outlet, "w", format=coding.container, container_options={"fflags": "+bitexact"}) as container:
        options = {"b": str(1000 * kbps), "compression_level": "7" if coding.codec == "libmp3lame" else "3"}
        stream = container.add_stream(coding.codec, rate=coding.rate_hz, layout="stereo", options=options)
        assert isinstance(stream, av.AudioStream)
        while True:
            with _TURNS:
                block = next(blocks, None)
                container.mux(stream.encode(None if block is None else stereo_frame(block)))
            if block is None:
                break
            yield outlet.drain()
    yield outlet.drain()
