"""A stored track's key at any moment."""

from bisect import bisect_right
from collections.abc import Collection
from dataclasses import dataclass, field

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from indexer.analysis.harmony import Key
from models.tables import KeySegment, Track

_KEYS = (
    select(Track.id, Track.key_tonic, Track.key_mode, KeySegment.start_s, KeySegment.tonic, KeySegment.mode)
    .outerjoin(KeySegment)
    .where(Track.id.in_(bindparam("ids", expanding=True)))
    .order_by(Track.id, KeySegment.position)
)


@dataclass
class KeyCourse:
    keys: list[Key | None] = field(default_factory=list)
    changes_s: list[float] = field(default_factory=list)

    def at(self, time_s: float) -> Key | None:
        return self.keys[bisect_right(self.changes_s, time_s)]


def key_courses(session: Session, track_ids: Collection[int]) -> dict[int, KeyCourse]:
    courses = {track_id: KeyCourse() for track_id in track_ids}
    for row in session.connection().execute(_KEYS, {"ids": list(track_ids)}):
        course = courses[row.id]
        if course.keys:
            course.changes_s.append(row.start_s)
        tonic, mode = (row.tonic, row.mode) if row.mode else (row.key_tonic, row.key_mode)
        course.keys.append(Key(tonic, mode) if mode else None)
    return courses
