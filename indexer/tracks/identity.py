"""Which track a piece of audio is. An id follows the audio through moves and retagging."""

import os
from collections.abc import Container
from itertools import takewhile
from operator import eq
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from indexer.library.probe import Part, Probe, Sought
from indexer.library.real_paths import caseless, real_path
from indexer.library.scan import Scan
from models.schema.library import IS_UNHEARD
from models.tables import LibraryFolder, Track

# So many take in nearly every length.
_MOST_SOUGHT = 1000


def track_with_audio(session: Session, path: Path, part: Part) -> Track | None:
    """The track that has this audio and is either at `path` or no longer where it was."""
    twins = session.scalars(select(Track).where(Track.audio_hash.in_(hashes_of(part))).order_by(Track.id)).all()
    here = [track for track in twins if track.path == str(path)]
    homeless = here or [track for track in twins if track.missing or _has_left(Path(track.path), path)]
    # When a whole library with duplicates moves, each copy should find its own former self.
    return max(homeless, key=lambda track: _shared_ending(Path(track.path), path), default=None)


def hashes_of(part: Part) -> set[str]:
    """A track that is only listed so far is known by its provisional one."""
    return {part.audio_hash, part.provisional_hash} - {""}


def hashes_in(probe: Probe) -> set[str]:
    return set().union(*map(hashes_of, probe.parts))


def sought_files(session: Session, scan: Scan) -> Sought:
    """What a new file may be the same audio as: tracks that are missing, or that have left a folder outside `scan`."""
    known = select(Track.path, Track.missing, Track.offset_s + Track.duration_s, Track.file_stamp).where(~IS_UNHEARD)
    has_others = any(not scan.covers(folder) for folder in session.scalars(select(LibraryFolder.path)))
    rows = session.connection().execute(known if has_others else known.where(Track.missing))
    gone = [row for row in rows if row.missing or not (scan.covers(row.path) or os.path.isfile(row.path))]  # noqa: PTH113
    if len(gone) > _MOST_SOUGHT:
        return Sought(is_anything=True)
    sizes = (row.file_stamp.partition(":")[0] for row in gone)
    return Sought(frozenset(round(row[2]) for row in gone), frozenset(int(size) for size in sizes if size.isdigit()))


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
