"""Forgetting missing tracks. No scan ever does this by itself."""

from pathlib import Path

from sqlalchemy import delete, exists, select
from sqlalchemy.orm import Session, aliased

from indexer.library.exclusion import Exclusion
from indexer.library.scan import is_unchanged
from indexer.pipeline import sole_indexer
from indexer.plan.settings import load_settings
from indexer.store.albums import drop_empty_albums, file_tracks
from indexer.store.folders import forget_vacated_folders
from indexer.store.recuts import IS_LOST
from indexer.store.symlinks import ever_reached, forget_vacated_links, unlinked
from indexer.works.membership import regroup
from models.catalogue import Catalogue
from models.tables import LibraryFolder, ScoreFile, Track, Work
from models.vector_index import refresh_indexes

_TRACKS_PER_TRANSACTION = 200


def prunable(session: Session, folders: list[str]) -> dict[int, str]:
    """The paths of the missing tracks inside `folders`, or anywhere if there are none, except those that are back."""
    exclusion, other = Exclusion(load_settings(session).excluded), aliased(Track)
    superseded = exists().where(other.path == Track.path, ~other.missing)
    missing = select(Track.id, Track.path, Track.file_stamp, superseded).where(IS_LOST).order_by(Track.path)
    inside = ever_reached(session, folders)
    left_behind = unlinked(session, session.scalars(select(LibraryFolder.path)).all())
    return {
        track_id: path
        for track_id, path, stamp, is_superseded in session.execute(missing)
        if (not folders or path in inside)
        and (is_superseded or not is_unchanged(Path(path), stamp) or exclusion.hides(path) or path in left_behind)
    }


def prune(catalogue: Catalogue, track_ids: list[int]) -> None:
    with sole_indexer(catalogue):
        for start in range(0, len(track_ids), _TRACKS_PER_TRANSACTION):
            batch = track_ids[start : start + _TRACKS_PER_TRANSACTION]
            with catalogue.writing() as session:
                session.execute(delete(Track).where(Track.id.in_(batch), Track.missing))
        with catalogue.writing() as session:
            regroup(session)
            file_tracks(session)
            drop_empty_albums(session)
            session.execute(delete(ScoreFile).where(ScoreFile.missing, ~exists().where(Work.score_id == ScoreFile.id)))
            forget_vacated_folders(session)
            forget_vacated_links(session)
        refresh_indexes(catalogue)
