"""The folders that were indexed, and the failures inside them."""

import os
from pathlib import Path

from sqlalchemy import ColumnElement, delete, or_, select
from sqlalchemy.orm import InstrumentedAttribute, Session

from indexer.library.real_paths import caseless, real_path
from indexer.library.scan import Region, Scan
from models.tables import Failure, LibraryFolder, Track
from models.text import tidy


def lies_under(path: InstrumentedAttribute[str], folder: str | Path) -> ColumnElement[bool]:
    """As a range, which an index serves."""
    stem = str(folder).rstrip(os.sep)
    return (path > stem + os.sep) & (path < stem + chr(ord(os.sep) + 1))


def record_scan(session: Session, scan: Scan, unlinked: Region) -> None:
    """Remember the folders for a rescan, and forget failures whose files are gone."""
    for root in scan.roots:
        session.merge(LibraryFolder(path=root))
    for failure in session.scalars(select(Failure)).all():
        found = failure.path in scan.audio or failure.path in scan.scores
        if not found and (scan.covers(failure.path) or failure.path in unlinked):
            session.delete(failure)
    session.flush()
    for path, reason in scan.unreadable.items():
        session.merge(Failure(path=path, file_stamp="", reason=tidy(reason)))


def forget_vacated_folders(session: Session) -> None:
    """Those that are gone or spelt otherwise now, and hold no track any more, as after the library has moved."""
    for folder in session.scalars(select(LibraryFolder)).all():
        inside = select(Track.id).where(lies_under(Track.path, folder.path)).limit(1)
        if session.scalar(inside) is None and _is_gone(folder.path):
            session.delete(folder)
            session.execute(
                delete(Failure).where(or_(Failure.path == folder.path, lies_under(Failure.path, folder.path)))
            )


def _is_gone(folder: str) -> bool:
    real = real_path(folder)
    respelt = real != folder and caseless(real) == caseless(folder)
    return respelt or not os.path.isdir(folder)  # noqa: PTH112 (it never raises)
