"""A work's title, from its recordings' tags."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import mode
from typing import Protocol

from models.text import fold, tidy


class Named(Protocol):
    @property
    def path(self) -> str: ...
    @property
    def title(self) -> str: ...
    @property
    def work(self) -> str | None: ...
    @property
    def movement(self) -> str | None: ...
    @property
    def composer(self) -> str | None: ...


def name_work(tracks: Sequence[Named], tracks_under: Callable[[Path], int]) -> str:
    """The work tag, or else a title that recordings share, a folder of their own, or the first one's title."""
    titles = [track.title for track in tracks]
    name = _commonest(": ".join(filter(None, (t.work, t.movement))) for t in tracks if t.work)
    if name is None and len(set(map(fold, titles))) == len(titles) > 1:
        # Files without tags are often named after their performers, in a folder named after the work.
        folder = Path(tracks[0].path).parent
        untagged = (Path(t.path).parent == folder and fold(t.title) in fold(Path(t.path).stem) for t in tracks[::-1])
        if all(untagged) and tracks_under(folder) == len(tracks):
            name = tidy(folder.name.replace("_", " "))
    name = name or _commonest(titles) or ""
    composer = _commonest(track.composer for track in tracks if track.composer)
    return f"{composer}: {name}" if composer and fold(composer).rpartition(" ")[2] not in fold(name) else name


def _commonest(texts: Iterable[str]) -> str | None:
    listed = list(texts)
    return mode(listed) if listed else None
