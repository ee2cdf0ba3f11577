"""Finding the files under the library's folders."""

import os
import stat
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from models.errors import NotFoundError

AUDIO_EXTENSIONS = {
    *("aac", "ac3", "aif", "aifc", "aiff", "alac", "ape", "au", "caf", "dff", "dsf", "flac", "m4a", "m4b", "mka"),
    *("mp2", "mp3", "mp4", "mpc", "oga", "ogg", "opus", "tak", "tta", "w64", "wav", "wave", "webm", "wma", "wv"),
}

SCORE_EXTENSIONS = {"kar", "mid", "midi", "rmi"}


@dataclass
class Scan:
    audio: dict[str, str] = field(default_factory=dict)
    """Each file's path and stamp."""
    scores: dict[str, str] = field(default_factory=dict)
    unreadable: dict[str, str] = field(default_factory=dict)
    """Paths that could not be looked into, and why."""


def stamp_of(status: os.stat_result) -> str:
    return f"{status.st_size}:{status.st_mtime_ns}"


def current_stamp(path: Path) -> str | None:
    """None unless `path` is an ordinary file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return stamp_of(status) if stat.S_ISREG(status.st_mode) else None


def resolve_folders(folders: Iterable[Path]) -> list[str]:
    """The real paths of `folders`, without those that lie inside another."""
    real = set()
    for folder in folders:
        if not folder.expanduser().is_dir():
            raise NotFoundError(f"{folder} is not a folder." if folder.exists() else f"There is no folder {folder}.")
        real.add(os.path.realpath(folder.expanduser()))
    return sorted(path for path in real if not is_inside(path, real))


def is_inside(path: str, folders: Iterable[str]) -> bool:
    return any(path != folder and path.startswith(folder.rstrip(os.sep) + os.sep) for folder in folders)


def scan_folders(folders: list[str]) -> Scan:
    scan = Scan()
    pending = list(folders)
    while pending:
        folder = pending.pop()
        try:
            with os.scandir(folder) as entries:
                for entry in entries:
                    if entry.is_dir(follow_symlinks=False):
                        pending.append(entry.path)
                    elif (extension := entry.name.rpartition(".")[2].lower()) in AUDIO_EXTENSIONS | SCORE_EXTENSIONS:
                        status = entry.stat()
                        if stat.S_ISREG(status.st_mode):
                            (scan.audio if extension in AUDIO_EXTENSIONS else scan.scores)[entry.path] = stamp_of(
                                status
                            )
        except OSError as error:
            scan.unreadable[folder] = f"the folder cannot be read: {error.strerror}"
    return scan
