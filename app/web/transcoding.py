"""A track as FLAC that is made while it is sent, from wherever the player asks."""

import hashlib
import io
from bisect import bisect_right
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np
from flask import Response, current_app, request
from werkzeug.wsgi import FileWrapper

from app.web.media_cache import MediaCache
from indexer.library.decode import Samples
from indexer.library.errors import UnreadableFileError
from indexer.library.playback.passages import PLAYBACK_RATE, read_passage
from indexer.library.playback.plain_flac import FRAME_SAMPLES, PlainFlac, flac_frames

# About nine seconds. A piece is cached, so that two requests for one range get the same bytes.
_PIECE_SAMPLES = 96 * FRAME_SAMPLES
_SENT_BYTES = 2**18


def transcoded(path: Path, stamp: str, offset_s: float, duration_s: float) -> Response:
    name = f"audio {path} {stamp} {offset_s} {duration_s}"
    audio = _Transcode(current_app.extensions["media_cache"], name, path, offset_s, duration_s)
    response = Response(FileWrapper(cast(BinaryIO, audio), _SENT_BYTES), mimetype="audio/flac", direct_passthrough=True)
    response.content_length = audio.size_bytes
    response.set_etag(hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()[:32])
    response.cache_control.private = response.cache_control.no_cache = True
    response.make_conditional(request, accept_ranges=True, complete_length=audio.size_bytes)
    if not (response.content_range and response.content_range.start):
        # A file that cannot be decoded is refused while a status can still be sent.
        audio.piece(0)
    return response


class _Transcode(io.RawIOBase):
    def __init__(self, cache: MediaCache, name: str, path: Path, offset_s: float, duration_s: float) -> None:
        self._cache, self._name, self._path, self._offset_s = cache, name, path, offset_s
        self._flac = PlainFlac(max(1, round(duration_s * PLAYBACK_RATE)))
        self.size_bytes = self._flac.bytes_before(self._flac.samples)
        self._starts = [0, *map(self._flac.bytes_before, range(_PIECE_SAMPLES, self._flac.samples, _PIECE_SAMPLES))]
        self._position = 0
        self._held = (-1, b"")
        self._decoding: Generator[Samples] | None = None
        self._next_decoded = -1

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size_bytes)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        number = bisect_right(self._starts, self._position) - 1
        start = self._position - self._starts[number]
        data = self.piece(number)[start : start + len(buffer)]
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def close(self) -> None:
        if self._decoding:
            self._decoding.close()

    def piece(self, number: int) -> bytes:
        if self._held[0] != number:
            made = self._cache.file(f"{self._name} {number}", ".piece", lambda to: self._write(number, to))
            self._held = (number, made.read_bytes())
        return self._held[1]

    def _write(self, number: int, target: Path) -> None:
        # One decoder goes on from piece to piece, since a seek is not exact in every format.
        if self._decoding is None or self._next_decoded != number:
            self.close()
            self._decoding = self._pieces_from(number * _PIECE_SAMPLES)
        self._next_decoded = number + 1
        frames = flac_frames(next(self._decoding), number * _PIECE_SAMPLES)
        target.write_bytes(frames if number else self._flac.header + frames)

    def _pieces_from(self, first: int) -> Generator[Samples]:
        blocks, held = self._blocks_from(first), np.zeros((2, 0), np.float32)
        for start in range(first, self._flac.samples, _PIECE_SAMPLES):
            parts, wanted = [held], min(_PIECE_SAMPLES, self._flac.samples - start)
            count = held.shape[1]
            while count < wanted:
                # The length has been promised, so audio that ends early is made up with silence.
                parts.append(next(blocks, np.zeros((2, FRAME_SAMPLES), np.float32)))
                count += parts[-1].shape[1]
            piece, held = np.hsplit(np.hstack(parts), [wanted])
            yield piece

    def _blocks_from(self, first: int) -> Iterator[Samples]:
        try:
            yield from read_passage(self._path, self._offset_s + first / PLAYBACK_RATE, None)
        except UnreadableFileError:
            if not first:
                raise
