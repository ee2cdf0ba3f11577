"""The single writer: what workers found, into SQL. The caller's transaction makes each file all or nothing."""

import os
from pathlib import Path
from typing import Any

from sqlalchemy import bindparam, delete, insert, update
from sqlalchemy.orm import Session

from indexer.library.encodings import decode_legacy
from indexer.library.probe import Part
from indexer.library.tags.fields import Tags
from indexer.plan.jobs import Failed, FileJob, Outcome, TrackAnalysis
from indexer.plan.stages import STAGES
from indexer.store.albums import unfile
from indexer.store.rows import write_results, write_stage_runs
from indexer.store.work_hints import hints_of
from models.schema.library import codings, track_tags, track_texts, tracks
from models.schema.works import Progress
from models.tables import Failure, Sketch, Track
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


def place_track(session: Session, track: Track, path: Path, stamp: str, part: Part) -> bool:
    """Record where a track now is and what its tags say. Returns whether that is news."""
    is_new = track.id is None
    former_hints = None if is_new else hints_of(track)
    if not is_new and track.path != str(path):
        _move_other_cuts(session, track, path)
    track.path, track.file_stamp, track.missing = str(path), stamp, False
    track.audio_hash, track.cue_number, track.offset_s = part.audio_hash, part.cue_number, part.offset_s
    for name in vars(part.tags).keys() & tracks.c.keys():
        setattr(track, name, getattr(part.tags, name))
    session.add(track)
    is_news = is_new or session.is_modified(track)
    session.flush()
    if former_hints is not None and former_hints != hints_of(track):
        session.execute(update(Sketch).where(Sketch.track_id == track.id).values(progress=Progress.NEW.value))
    rows = {
        track_texts: _texts(track, part.tags, path),
        track_tags: {name: value for name, value in vars(part.tags).items() if name in track_tags.c}
        | {"stamp": part.tags_stamp},
    } | ({codings: vars(part.coding)} if part.coding else {})
    connection = session.connection()
    for table, row in rows.items():
        if not is_new:
            connection.execute(delete(table).where(table.c.track_id == track.id))
        connection.execute(insert(table), row | {"track_id": track.id})
    unfile(session, tracks.c.id == track.id)
    connection.execute(_FORGET_FAILURE, {"path": track.path})
    return is_news


def _move_other_cuts(session: Session, track: Track, path: Path) -> None:
    """Left behind, they would pass for missing."""
    cuts = (tracks.c.cue_number == 0) if track.cue_number else (tracks.c.cue_number > 0)
    stale = (tracks.c.path == track.path) & tracks.c.missing & (tracks.c.file_stamp != track.file_stamp)
    session.connection().execute(update(tracks).where(stale, cuts).values(path=str(path)))


def _texts(track: Track, tags: Tags, path: Path) -> dict[str, Any]:
    fields = {name: fold(getattr(track, name) or "") for name in ("title", "album", "composer", "genre")}
    credited = _lines(track.artist, track.album_artist)
    fields["artist"] = _lines(*credited.split("\n"), *(one for one in tags.artists if fold(one) not in credited))
    names = decode_legacy(list(map(os.fsencode, path.parts[-3:])))
    return fields | {"anywhere": _lines(*fields.values(), track.work, track.movement, *names)}


def write_failure(session: Session, path: str, stamp: str, failure: Failed) -> None:
    session.merge(Failure(path=path, file_stamp="" if failure.passing else stamp, reason=tidy(failure.reason)))


def _lines(*texts: str | None) -> str:
    return "\n".join(dict.fromkeys(fold(text) for text in texts if text))
