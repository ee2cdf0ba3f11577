"""The track document of `show`, `export` and `/api/tracks/ID`."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Row, select
from sqlalchemy.orm import Session

from app.documents import Document
from indexer.analysis.values.harmony import Key
from models import tables
from models.schema.sound import MOODS
from models.tables import Track

_PLAIN_FIELDS = (
    *("id", "path", "title", "artist", "album", "album_artist", "composer", "genre", "year", "disc_number"),
    *("track_number", "duration_s", "offset_s", "copy_of", "missing", "warning", "tuning_cents", "tempo_bpm"),
    "beats_per_bar",
)


def track_document(session: Session, track: Track) -> Document:
    beats = session.get(tables.Beats, track.id)
    recording = session.get(tables.Recording, track.id)
    return {name: getattr(track, name) for name in _PLAIN_FIELDS} | {
        "work_id": recording and recording.work_id,
        "key": key_name(track),
        "key_changes": key_changes(session, track.id),
        "corrected": corrected_subjects(session, track.id),
        "beats_s": beats and (beats.beats_ms / 1000).tolist(),
        "downbeats_s": beats and (beats.downbeats_ms / 1000).tolist(),
        "moods": mood_scores(session.get(tables.MoodScores, track.id)),
        "mood_course": _mood_course(session.get(tables.MoodCourse, track.id)),
        "chords": _labelled(_rows(session, tables.ChordSegment, track.id)),
        "grouping": _tree(session.get(tables.GroupingTree, track.id), track.duration_s),
        "sections": _labelled(_rows(session, tables.Section, track.id)),
        "refrain": _refrain(session, track.id),
    }


def corrected_subjects(session: Session, track_id: int) -> list[str]:
    return sorted(session.scalars(select(tables.Correction.subject).filter_by(track_id=track_id)))


def key_changes(session: Session, track_id: int) -> list[Document]:
    return [_span(row) | {"key": Key(row.tonic, row.mode).name} for row in _rows(session, tables.KeySegment, track_id)]


def key_name(track: Track) -> str | None:
    return Key(track.key_tonic, track.key_mode).name if track.key_tonic is not None and track.key_mode else None


def mood_scores(scores: tables.MoodScores | None) -> dict[str, float] | None:
    return {mood: getattr(scores, scores.column_name(mood)) for mood in MOODS} if scores else None


def _rows(session: Session, model: type[tables.Base], track_id: int) -> Sequence[Row[Any]]:
    table = model.__table__
    return session.execute(select(table).where(table.c.track_id == track_id).order_by(*table.primary_key)).all()


def _span(row: Row[Any]) -> Document:
    return {"start_s": row.start_s, "end_s": row.end_s}


def _labelled(rows: Sequence[Row[Any]]) -> list[Document] | None:
    return [_span(row) | {"label": row.label} for row in rows] or None


def _mood_course(course: tables.MoodCourse | None) -> Document | None:
    if course is None:
        return None
    return {"times_s": (course.times_ms / 1000).tolist()} | dict(
        zip(MOODS, (course.percents.T / 100).tolist(), strict=True)
    )


def _tree(packed: tables.GroupingTree | None, duration_s: float) -> Document | None:
    if packed is None:
        return None
    ancestors: list[Document] = []
    for start_s, depth in zip((packed.starts_ms / 1000).tolist(), packed.depths.tolist(), strict=True):
        for finished in ancestors[depth:]:
            finished["end_s"] = start_s
        node = {"start_s": start_s, "end_s": duration_s, "children": []}
        ancestors[depth:] = [node]
        if depth:
            ancestors[depth - 1]["children"].append(node)
    return ancestors[0]


def _refrain(session: Session, track_id: int) -> Document | None:
    refrain = session.get(tables.Refrain, track_id)
    if refrain is None:
        return None
    places = _rows(session, tables.EpisodeOccurrence, track_id)
    return {
        "preview": {"start_s": refrain.preview_start_s, "end_s": refrain.preview_end_s},
        "occurrences": [_span(row) for row in _rows(session, tables.RefrainOccurrence, track_id)],
        "episodes": [
            {
                "pitches": episode.pitches.split(),
                "score": episode.score,
                "occurrences": [_span(place) for place in places if place.rank == episode.rank],
            }
            for episode in _rows(session, tables.RefrainEpisode, track_id)
        ],
    }
