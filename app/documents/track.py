"""The track document of `show`, `export` and `/api/tracks/ID`."""

from string import Formatter

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.documents import Document
from indexer.plan.stages import STAGES
from indexer.plan.stages.stage import Stored
from models.schema.works import recordings
from models.tables import Correction, Track

_PLAIN_FIELDS = (
    *("id", "path", "title", "artist", "album", "album_artist", "composer", "genre", "year", "disc_number"),
    *("track_number", "duration_s", "offset_s", "copy_of", "missing", "warning"),
)


def track_document(session: Session, track: Track) -> Document:
    stored = Stored(session.connection(), track.id)
    recording = stored.row(recordings)
    return (
        {name: getattr(track, name) for name in _PLAIN_FIELDS}
        | {"work_id": recording and recording.work_id, "corrected": corrected_subjects(session, track.id)}
        | {name: read(stored) for stage in STAGES.values() for name, read in stage.document.items()}
    )


def stage_lines(document: Document) -> dict[str, str]:
    """What the stages want said about a track, by label."""
    return {
        label: form.format_map(document)
        for stage in STAGES.values()
        for label, form in stage.lines.items()
        if all(document[name] is not None for _, name, _, _ in Formatter().parse(form) if name)
    }


def corrected_subjects(session: Session, track_id: int) -> list[str]:
    return sorted(session.scalars(select(Correction.subject).filter_by(track_id=track_id)))
