"""What each recording is compared against, and whether its stored comparison still holds."""

from sqlalchemy import ColumnElement, Select, delete, exists, func, literal, or_, select
from sqlalchemy.orm import Session, aliased

from models.tables import Decision, Performance, Recording, ScoreFile, Track, Work

# Raise it whenever the results of alignment or balance change.
COMPARISON_VERSION = 2

_Reference = aliased(Track)
_SIGNATURE: ColumnElement[str] = (
    literal(f"{COMPARISON_VERSION} ")
    + Track.audio_hash
    + " "
    + func.coalesce(ScoreFile.content_hash, _Reference.audio_hash, "")
)

IS_PERFORMANCE: ColumnElement[bool] = or_(
    Track.copy_of.is_(None),
    exists().where(Decision.same_work, Decision.track_id == Track.id, Decision.other_id == Track.copy_of),
    exists().where(Decision.same_work, Decision.other_id == Track.id, Decision.track_id == Track.copy_of),
)
"""The best copy stands for the others, unless somebody has linked them in order to compare them."""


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
