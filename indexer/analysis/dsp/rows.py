"""Matrices that grow with the audio. A large one moves to a temporary file, so that a long mix needs little memory."""

import mmap
import threading
import time
import weakref
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

# About a quarter of an hour of the largest spectrum.
LARGEST_IN_MEMORY_BYTES = 12_000_000
_RELEASE_EVERY_S = 0.05


class Rows:
    """It grows in place: concatenating blocks at the end would need twice the memory."""

    def __init__(self, width: int, dtype: DTypeLike) -> None:
        self._width, self._dtype = width, np.dtype(dtype)
        self._bytes = bytearray()
        self._file: IO[bytes] | None = None

    def append(self, rows: NDArray[Any]) -> None:
        self._bytes += np.ascontiguousarray(rows, self._dtype).data
        if self._file is None and len(self._bytes) > LARGEST_IN_MEMORY_BYTES:
            self._file = TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        if self._file:
            self._file.write(self._bytes)
            self._bytes = bytearray()

    def array(self) -> NDArray[Any]:
        return np.frombuffer(_mapped(self._file) if self._file else self._bytes, self._dtype).reshape(-1, self._width)


def _mapped(file: IO[bytes]) -> mmap.mmap:
    file.flush()
    pages = mmap.mmap(file.fileno(), 0)
    if hasattr(mmap, "MADV_DONTNEED"):
        threading.Thread(target=_keep_releasing, args=[weakref.ref(pages)], daemon=True).start()
    return pages


def _keep_releasing(reference: "weakref.ref[mmap.mmap]") -> None:
    """The analyses go through in order, so pages that were read can go back to the system's cache. Nothing is lost."""
    while (pages := reference()) is not None:
        pages.madvise(mmap.MADV_DONTNEED)
        del pages
        time.sleep(_RELEASE_EVERY_S)
