"""The text in a file's tags, as it was written.

tinytag keeps every value of a field, and FFmpeg knows more formats, so both are asked. Text that no tag declares to be
Unicode is passed on as bytes, for its code page to be guessed.
"""

import io
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO, Literal

from tinytag import TinyTag, TinyTagException

from indexer.library.containers import Extract

RawFields = dict[str, list[str | bytes]]

_ID3V1_SIZE = 128
_EMPTY_ID3V2 = b"ID3\3\0\0\0\0\0\0"
_MOST_CHUNKS = 1000


def read_raw_fields(path: Path, container_tags: Mapping[str, str]) -> list[RawFields]:
    """Each reading of the file's tags, the most trusted first."""
    from_ffmpeg: RawFields = {name: [_bytes_unless_unicode(text)] for name, text in container_tags.items()}
    with path.open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(0, size - _ID3V1_SIZE))
        id3v1 = file.read()
        if len(id3v1) < _ID3V1_SIZE or not id3v1.startswith(b"TAG"):
            id3v1 = b""
        stretches = [*_id3_chunks(file), range(size - len(id3v1))]
        readings = [_tinytag_fields(io.BufferedReader(Extract(file, [stretch]))) for stretch in stretches]
    if not id3v1:
        return [*readings, from_ffmpeg]
    # A blank tag's genre is 0, which happens to be the number of Blues.
    if not id3v1[3:].strip(b"\0 "):
        return [*readings, {name: values for name, values in from_ffmpeg.items() if values != ["Blues"]}]
    return [*readings, from_ffmpeg, _tinytag_fields(io.BytesIO(_EMPTY_ID3V2 + _without_leftovers(id3v1)))]


def _bytes_unless_unicode(text: str) -> str | bytes:
    try:
        text.encode()
    except UnicodeEncodeError:
        return text.encode("utf-8", "surrogateescape")
    return text


def _without_leftovers(id3v1: bytes) -> bytes:
    """Some taggers leave the tail of an older, longer text behind the NUL that ends a field."""
    fields = (id3v1[start : start + 30].partition(b"\0")[0].ljust(30, b"\0") for start in (3, 33, 63))
    return b"TAG" + b"".join(fields) + id3v1[93:]


def _id3_chunks(file: BinaryIO) -> list[range]:
    """The ID3 tags inside WAV, AIFF and DSF, where tinytag does not say which text is Latin-1."""
    file.seek(0)
    header = file.read(28)
    if header.startswith(b"DSD "):
        start, size = int.from_bytes(header[20:], "little"), file.seek(0, os.SEEK_END)
        return [range(start, size)] if 0 < start < size else []
    if header.startswith((b"RIFF", b"FORM")):
        chunks = _chunks(file, "little" if header.startswith(b"RIFF") else "big")
        return [range(start, start + size) for name, start, size in chunks if name.lower() == b"id3 "]
    return []


def _chunks(file: BinaryIO, order: Literal["little", "big"]) -> Iterator[tuple[bytes, int, int]]:
    file.seek(12)
    for _ in range(_MOST_CHUNKS):
        if len(header := file.read(8)) < 8:
            return
        size = int.from_bytes(header[4:], order)
        yield header[:4], file.tell(), size
        file.seek(size + size % 2, os.SEEK_CUR)


def _tinytag_fields(file: BinaryIO) -> RawFields:
    fields = _read_as(file, "latin-1")
    texts = {text for values in fields.values() for text in values}
    # Only text that is marked as Latin-1 changes when another encoding is asked for.
    if not all(map(str.isascii, texts)):
        texts = {text for values in _read_as(file, "ascii").values() for text in values}
    # Bytes that tinytag has replaced are lost here, but FFmpeg's reading has them.
    return {
        name: [text if text in texts else text.encode("latin-1", "replace") for text in values]
        for name, values in fields.items()
        if not any("\ufffd" in text for text in values)
    }


def _read_as(file: BinaryIO, encoding: str) -> dict[str, list[str]]:
    file.seek(0)
    try:
        # With no name to go by, tinytag is not misled by a wrong extension.
        fields = TinyTag.get(file_obj=file, duration=False, encoding=encoding).as_dict()
    except TinyTagException:
        return {}
    return {name: values for name, values in fields.items() if isinstance(values, list)}
