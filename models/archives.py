"""Disposable files of arrays beside the database. Losing one only costs rebuilding it from SQL.

They pass through Python, since faiss cannot open non-ASCII paths on Windows.
"""

import time
import uuid
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sqlalchemy import Connection, Select

_WITNESS_ROWS = 16
_ABANDONED_AFTER_S = 600


def save_archive(path: Path, arrays: dict[str, ArrayLike]) -> None:
    """Replace the file atomically, or leave it as it is."""
    partial = path.with_suffix(f".{uuid.uuid4().hex}.partial")
    try:
        with suppress(OSError):
            path.parent.mkdir(exist_ok=True)
            for other in path.parent.glob(f"{path.stem}.*.partial"):
                if time.time() - other.stat().st_mtime > _ABANDONED_AFTER_S:
                    other.unlink()
            with partial.open("wb") as file:
                np.savez(file, allow_pickle=False, **arrays)
            partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def load_archive(path: Path, *names: str) -> list[NDArray[Any]] | None:
    """None if the file is absent or damaged, which its checksums tell before faiss sees the bytes."""
    try:
        with path.open("rb") as file, np.load(file) as archive:
            return [archive[name] for name in names]
    except (OSError, EOFError, KeyError, ValueError, RuntimeError, zipfile.BadZipFile):
        return None


def witness(connection: Connection, rows: Select[*tuple[Any, ...]], highest_id: int) -> int:
    """A checksum of the newest rows in a file, which tells its database from another one with the same ids.

    `rows` has an id first, and then whole numbers and arrays.
    """
    row_id = rows.selected_columns[0]
    newest = connection.execute(rows.where(row_id <= highest_id).order_by(row_id.desc()).limit(_WITNESS_ROWS))
    values = (value for row in newest for value in row)
    return zlib.crc32(b"".join(b"%d " % value if isinstance(value, int) else value.tobytes() for value in values))
