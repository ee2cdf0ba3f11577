"""Finding works among many."""

from sqlalchemy import Connection, func, or_, select
from sqlalchemy.orm import Session

from models.remembering import remembered
from models.tables import Decision, Recording, Track, Work
from models.text import tidy

_MOST_WORDS = 20


def find_works(session: Session, text: str, *, limit: int, offset: int) -> tuple[int, list[int]]:
    """How many of the works that `works` lists have all the words in their title, and one page of ids by title."""
    ids = _listed(session.connection())
    if words := tidy(text).split()[:_MOST_WORDS]:
        titled = set(session.scalars(select(Work.id).where(*(Work.title.icontains(w, autoescape=True) for w in words))))
        ids = [work_id for work_id in ids if work_id in titled]
    return len(ids), ids[offset : offset + limit]


@remembered
def _listed(connection: Connection) -> list[int]:
    declared = select(Decision.track_id).where(Decision.same_work)
    listed = (
        select(Work.id)
        .join(Recording, Recording.work_id == Work.id)
        .join(Track, Track.id == Recording.track_id)
        .where(~Track.missing)
        .group_by(Work.id)
        .having(
            or_(
                func.count() - func.count(Track.copy_of) > 1,
                Work.score_id.is_not(None),
                func.min(Track.id).in_(declared),
            )
        )
    )
    return list(connection.scalars(listed.order_by(func.lower(Work.title), Work.id)))
