"""Finding works among many."""

from sqlalchemy import func, or_, select
from sqlalchemy.orm import Session

from indexer.library.tags import tidy
from models.tables import Decision, Recording, Track, Work

_MOST_WORDS = 20


def find_works(session: Session, text: str, *, limit: int, offset: int) -> tuple[int, list[int]]:
    """How many of the works that `works` lists have all the words in their title, and one page of ids by title."""
    declared = select(Decision.track_id).where(Decision.same_work)
    listed = (
        select(Work.id)
        .join(Recording, Recording.work_id == Work.id)
        .join(Track, Track.id == Recording.track_id)
        .where(~Track.missing)
        .where(*(Work.title.icontains(word, autoescape=True) for word in tidy(text).split()[:_MOST_WORDS]))
        .group_by(Work.id)
        .having(or_(func.count() > 1, Work.score_id.is_not(None), func.min(Track.id).in_(declared)))
    )
    ids = session.scalars(listed.order_by(func.lower(Work.title), Work.id)).all()
    return len(ids), list(ids[offset : offset + limit])
