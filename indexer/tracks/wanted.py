"""Asking a running index to hear a track next. An empty file says so, since a page that only reads must not wait."""

from contextlib import suppress
from pathlib import Path


def ask_to_hear(home: Path, track_id: int) -> None:
    with suppress(OSError):
        (home / "wanted").mkdir(exist_ok=True)
        (home / "wanted" / str(track_id)).touch()


def take_wanted(home: Path) -> list[int]:
    wanted = []
    with suppress(OSError):
        for file in (home / "wanted").iterdir():
            file.unlink()
            wanted += [int(file.name)] if file.name.isdecimal() else []
    return wanted
