"""A work with its score and performances, read from SQL."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.lookup import work_by_id
from indexer.analysis.values.performance import UNHEARD
from indexer.analysis.values.score import Score
from indexer.analysis.works.balance.melodies import common_notes, distinctive_notes
from indexer.analysis.works.differences import Rendition
from indexer.works.references import IS_PERFORMANCE
from indexer.works.stored import stored_alignment, stored_ranks, stored_score
from models.errors import NotFoundError, SabiError
from models.tables import PartBalance, Performance, Recording, ScoreFile, Track, Work

DEFAULT_BEST, LARGEST_BEST = 1, 128
Notes = NDArray[np.int64]


@dataclass(frozen=True)
class LoadedRecording:
    track: Track
    name: str
    """What tells it from the work's other recordings."""
    rendition: Rendition | None
    problem: str | None
    part_shares: list[float]
    note_ranks: Notes


@dataclass(frozen=True)
class LoadedWork:
    work: Work
    score_path: str | None
    score: Score | None
    recordings: list[LoadedRecording]

    def require_score(self) -> Score:
        if self.score is None:
            raise SabiError(f"Work {self.work.id} has no score. Put a MIDI file of it in the library, or attach one.")
        return self.score

    def recording(self, track_id: int) -> LoadedRecording:
        for recording in self.recordings:
            if recording.track.id == track_id:
                return recording
        raise NotFoundError(f"Track {track_id} is not a recording of work {self.work.id}.")

    def melodies(self, best: int) -> tuple[Notes, dict[int, Notes]]:
        """The common melody, and each track's distinctive one."""
        if not 1 <= best <= LARGEST_BEST:
            raise SabiError(f"N must be from 1 to {LARGEST_BEST}.")
        ranks = [recording.note_ranks for recording in self.recordings]
        ids = [recording.track.id for recording in self.recordings]
        return common_notes(ranks, best), dict(zip(ids, distinctive_notes(ranks, best), strict=True))


def load_work(session: Session, work_id: int) -> LoadedWork:
    work = work_by_id(session, work_id)
    tracks = present_tracks(session, work)
    score = stored_score(session, work.score_id)
    recordings = [_recording(session, *named, score) for named in zip(tracks, recording_names(tracks), strict=True)]
    score_path = session.get_one(ScoreFile, work.score_id).path if work.score_id else None
    return LoadedWork(work, score_path, score, recordings)


def present_tracks(session: Session, work: Work) -> list[Track]:
    present = select(Track).join(Recording, Recording.track_id == Track.id).where(~Track.missing, IS_PERFORMANCE)
    tracks = list(session.scalars(present.where(Recording.work_id == work.id).order_by(Track.id)))
    if not tracks:
        raise NotFoundError(f"All the recordings of work {work.id} are missing. Is their drive plugged in?")
    return tracks


def awaiting_comparison(session: Session, work: Work) -> list[int]:
    """The tracks that have neither an alignment nor a reason why there is none."""
    lacking = select(Recording.track_id).join(Track).outerjoin(Performance).where(Performance.track_id.is_(None))
    lacking = lacking.where(Recording.work_id == work.id, ~Track.missing, IS_PERFORMANCE)
    return list(session.scalars(lacking.order_by(Track.id)))


def recording_names(tracks: list[Track]) -> list[str]:
    """The first of artist, title, album and file name that differs between all the tracks."""

    def choices() -> Iterator[list[str | None]]:
        for tag in ("artist", "title", "album"):
            yield [getattr(track, tag) for track in tracks]
        yield [Path(track.path).name.encode(errors="replace").decode() for track in tracks]

    for names in choices():
        if len(distinct := list(dict.fromkeys(filter(None, names)))) == len(tracks):
            return distinct
    return [f"{track.artist or track.title} (track {track.id})" for track in tracks]


def _recording(session: Session, track: Track, name: str, score: Score | None) -> LoadedRecording:
    performance = session.get(Performance, track.id)
    alignment = stored_alignment(session, performance)
    notes = len(score.pitch) if score else 0
    if performance is None or alignment is None or performance.levels_db is None:
        problem = performance.error if performance else "it has not been compared yet"
        return LoadedRecording(track, name, None, problem, [], np.full(notes, UNHEARD))
    shares = list(session.scalars(select(PartBalance.share).filter_by(track_id=track.id).order_by(PartBalance.part)))
    course = None if performance.part_course is None else performance.part_course.reshape(-1, len(shares))
    rendition = Rendition(
        alignment, performance.levels_db.astype(np.float32), None if course is None else course.astype(np.float32)
    )
    return LoadedRecording(track, name, rendition, None, shares, stored_ranks(session, track.id, notes))
