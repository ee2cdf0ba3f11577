"""From what a person typed to the row that they mean."""

import os
import sys
import unicodedata
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from indexer.library.real_paths import caseless, real_path
from models.column_types import LARGEST_ID
from models.errors import NotFoundError, SabiError
from models.tables import Failure, Track, Work

_CASE_COUNTS = sys.platform not in ("win32", "darwin")


def track_by_id(session: Session, track_id: int) -> Track:
    track = session.get(Track, track_id) if 0 < track_id <= LARGEST_ID else None
    if track is None:
        raise NotFoundError(f"There is no track {track_id}.")
    return track


def work_by_id(session: Session, work_id: int) -> Work:
    work = session.get(Work, work_id) if 0 < work_id <= LARGEST_ID else None
    if work is None:
        raise NotFoundError(f"There is no work {work_id}.")
    return work


def find_track(session: Session, id_or_path: str) -> Track:
    if id_or_path.isascii() and id_or_path.isdigit() and len(id_or_path) < 20:
        return track_by_id(session, int(id_or_path))
    typed = Path(id_or_path).expanduser()
    spellings = [os.path.normpath(typed.absolute()), str(Path(real_path(typed.parent), typed.name))]
    spellings += stored_spellings(session, typed)
    spellings += [unicodedata.normalize(form, path) for path in spellings for form in ("NFC", "NFD")]
    for path in dict.fromkeys(spellings):
        tracks = session.scalars(select(Track).where(Track.path == path).order_by(Track.cue_number, Track.id)).all()
        tracks = [track for track in tracks if not track.missing] or tracks[:1]
        if len(tracks) > 1:
            ids = ", ".join(str(track.id) for track in tracks)
            raise SabiError(f"{id_or_path} holds several tracks. Give one of their ids: {ids}.")
        if tracks:
            return tracks[0]
        if failure := session.get(Failure, path):
            raise NotFoundError(f"{id_or_path} could not be indexed: {failure.reason}.")
    raise NotFoundError(f"{id_or_path} is not in the catalogue. Give a track's id, or the path of an indexed file.")


def stored_spellings(session: Session, typed: Path) -> list[str]:
    """The real path of a file or folder, and how missing tracks spell it once the disk can no longer say."""
    real = Path(real_path(typed.expanduser()))
    if _CASE_COUNTS or os.path.lexists(real):
        return [str(real)]
    missing = session.scalars(select(Track.path).where(Track.missing))
    starts = {str(Path(*Path(path).parts[: len(real.parts)])) for path in missing}
    return [str(real), *sorted(start for start in starts if caseless(start) == caseless(str(real)))]
