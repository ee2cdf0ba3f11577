"""A stored track's key at any moment."""

from bisect import bisect_right
from collections.abc import Callable

from sqlalchemy import select
from sqlalchemy.orm import Session

from indexer.analysis.harmony import Key
from models import KeySegment, Track


def key_finder(session: Session, track_id: int) -> Callable[[float], Key | None]:
    segments = select(KeySegment.start_s, KeySegment.tonic, KeySegment.mode).filter_by(track_id=track_id)
    changes = session.execute(segments.order_by(KeySegment.position)).all()
    if changes:
        starts_s, keys = [change.start_s for change in changes[1:]], [Key(tonic, mode) for _, tonic, mode in changes]
        return lambda time_s: keys[bisect_right(starts_s, time_s)]
    tonic, mode = session.execute(select(Track.key_tonic, Track.key_mode).where(Track.id == track_id)).one()
    key = Key(tonic, mode) if tonic is not None and mode else None
    return lambda _time_s: key
