"""What each recording is compared against, and whether its stored comparison still holds."""

from sqlalchemy import ColumnElement, Select, delete, func, literal, select
from sqlalchemy.orm import Session, aliased

from models.tables import Performance, Recording, ScoreFile, Track, Work

# Raise it whenever the results of alignment or balance change.
COMPARISON_VERSION = 1

_Reference = aliased(Track)
_SIGNATURE: ColumnElement[str] = (
    literal(f"{COMPARISON_VERSION} ")
    + Track.audio_hash
    + " "
    + func.coalesce(ScoreFile.content_hash, _Reference.audio_hash, "")
)


def wanted_performances() -> Select[int, int | None, int | None, str]:
    """Each recording with its work's reference, and the signature that its performance should have."""
    return (
        select(Recording.track_id, Work.score_id, Work.reference_track_id, _SIGNATURE.label("signature"))
        .join(Track, Track.id == Recording.track_id)
        .join(Work, Work.id == Recording.work_id)
        .outerjoin(ScoreFile, ScoreFile.id == Work.score_id)
        .outerjoin(_Reference, _Reference.id == Work.reference_track_id)
        .outerjoin(Performance, Performance.track_id == Recording.track_id)
    )


def forget_stale_performances(session: Session) -> None:
    """A performance against another reference would be read on the wrong time axis."""
    stale = wanted_performances().with_only_columns(Recording.track_id).where(Performance.signature != _SIGNATURE)
    session.execute(delete(Performance).where(Performance.track_id.in_(stale.correlate(None))))
