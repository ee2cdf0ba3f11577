"""The single writer: what workers found, into SQL. The caller's transaction makes each file all or nothing."""

import os
from pathlib import Path

from sqlalchemy import bindparam, delete, update
from sqlalchemy.orm import Session

from indexer.library.encodings import decode_legacy
from indexer.library.probe import Part
from indexer.plan.jobs import Failed, FileJob, Outcome, TrackAnalysis
from indexer.plan.stages import STAGES
from indexer.store.rows import write_results, write_stage_runs
from indexer.store.work_hints import hints_of
from models.bulk import insert_rows
from models.schema.library import track_texts
from models.schema.works import Progress
from models.tables import Failure, Sketch, Track, TrackText
from models.text import fold, tidy

_FORGET_FAILURE = delete(Failure).where(Failure.path == bindparam("path"))


def write_file(session: Session, job: FileJob, analyses: list[TrackAnalysis]) -> list[Track]:
    """Store the analyses of a file's tracks. One without any lies past the end of the audio, and is left out."""
    stored = []
    for track_job, analysis in zip(job.tracks, analyses, strict=True):
        if not analysis.outcomes:
            continue
        track = Track() if track_job.track_id is None else session.get_one(Track, track_job.track_id)
        if track_job.track_id is not None and track.audio_hash != track_job.part.audio_hash:
            # Results of other audio must not outlive a stage that now fails.
            write_results(session, track, dict.fromkeys(STAGES, Outcome()))
        track.duration_s = round(analysis.duration_s * 1000) / 1000
        track.warning = "; ".join(filter(None, (job.warning, analysis.warning))) or None
        place_track(session, track, job.path, job.stamp, track_job.part)
        write_results(session, track, analysis.outcomes, is_new=track_job.track_id is None)
        write_stage_runs(session, track.id, job.recipe, analysis.outcomes)
        stored.append(track)
    return stored


def place_track(session: Session, track: Track, path: Path, stamp: str, part: Part) -> None:
    """Record where a track now is and what its tags say."""
    former_hints = hints_of(track) if track.id else None
    track.path, track.file_stamp, track.missing = str(path), stamp, False
    track.audio_hash, track.cue_number, track.offset_s = part.audio_hash, part.cue_number, part.offset_s
    for name, value in vars(part.tags).items():
        setattr(track, name, value)
    session.add(track)
    session.flush()
    if former_hints is not None and former_hints != hints_of(track):
        session.execute(update(Sketch).where(Sketch.track_id == track.id).values(progress=Progress.NEW.value))
    fields = {name: fold(getattr(track, name) or "") for name in ("title", "album", "composer", "genre")}
    fields["artist"] = _lines(track.artist, track.album_artist)
    anywhere = _lines(
        *fields.values(), track.work, track.movement, *decode_legacy(list(map(os.fsencode, path.parts[-3:])))
    )
    if former_hints is not None:
        session.execute(delete(TrackText).where(TrackText.track_id == track.id))
    insert_rows(session, track_texts, [{"track_id": track.id, "anywhere": anywhere, **fields}])
    session.connection().execute(_FORGET_FAILURE, {"path": track.path})


def write_failure(session: Session, path: str, stamp: str, failure: Failed) -> None:
    session.merge(Failure(path=path, file_stamp="" if failure.passing else stamp, reason=tidy(failure.reason)))


def _lines(*texts: str | None) -> str:
    return "\n".join(dict.fromkeys(fold(text) for text in texts if text))
