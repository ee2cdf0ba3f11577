"""Which track a piece of audio is. An id follows the audio through moves and retagging."""

from collections.abc import Container
from itertools import takewhile
from operator import eq
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from indexer.library.probe import Part
from indexer.library.real_paths import caseless, real_path
from models.tables import Track


def track_with_audio(session: Session, path: Path, part: Part) -> Track | None:
    """The track that has this audio and is either at `path` or no longer where it was."""
    twins = session.scalars(select(Track).where(Track.audio_hash == part.audio_hash).order_by(Track.id)).all()
    here = [track for track in twins if track.path == str(path)]
    homeless = here or [track for track in twins if track.missing or _has_left(Path(track.path), path)]
    # When a whole library with duplicates moves, each copy should find its own former self.
    return max(homeless, key=lambda track: _shared_ending(Path(track.path), path), default=None)


def replaced_track(session: Session, path: Path, part: Part, found_elsewhere: Container[str]) -> Track | None:
    """The track whose file was overwritten with this audio, unless its own audio turned up under another name."""
    former = select(Track).where(Track.path == str(path), Track.cue_number == part.cue_number, Track.missing)
    return next((t for t in session.scalars(former.order_by(Track.id)) if t.audio_hash not in found_elsewhere), None)


def _has_left(old: Path, new: Path) -> bool:
    try:
        # A link left behind at the old place, or a new spelling on a file system blind to case, is a move too.
        respelt = caseless(str(old)) == caseless(str(new)) and old.samefile(new) and old.stat().st_nlink == 1
        return not old.is_file() or respelt or real_path(old) == str(new)
    except OSError:
        return True


def _shared_ending(one: Path, other: Path) -> int:
    return sum(takewhile(bool, map(eq, reversed(one.parts), reversed(other.parts))))
