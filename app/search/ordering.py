"""The orders that results can be listed in. Each walks an index only as far as the page reaches."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, select, true
from sqlalchemy.orm import Session

from models.tables import Track, TrackText

_MOST_IDS_IN_SQL = 2000
_BY_PATH = (Track.path, Track.cue_number, Track.id)
_ON_THE_ALBUM = (Track.disc_number.nulls_first(), Track.track_number.nulls_first(), *_BY_PATH)


@dataclass(frozen=True)
class Order:
    label: str
    columns: tuple[Any, ...]
    known: ColumnElement[bool] | None = None
    """The tracks that have the value. The others come last."""
    needs_text: bool = False


ORDERS = {
    "title": Order("Title", (TrackText.title, TrackText.track_id), needs_text=True),
    "artist": Order("Artist", (TrackText.artist, TrackText.album, *_ON_THE_ALBUM), TrackText.artist > "", True),
    "album": Order("Album", (TrackText.album, *_ON_THE_ALBUM), TrackText.album > "", True),
    "newest": Order("Newest", (Track.year.desc(), Track.id.desc()), Track.year.is_not(None)),
    "oldest": Order("Oldest", (Track.year, Track.id), Track.year.is_not(None)),
    "fastest": Order("Fastest", (Track.tempo_bpm.desc(), Track.id.desc()), Track.tempo_bpm.is_not(None)),
    "slowest": Order("Slowest", (Track.tempo_bpm, Track.id), Track.tempo_bpm.is_not(None)),
    "longest": Order("Longest", (Track.duration_s.desc(), Track.id.desc())),
    "shortest": Order("Shortest", (Track.duration_s, Track.id)),
    "added": Order("Recently added", (Track.id.desc(),)),
    "path": Order("Folder", _BY_PATH),
}


def first_in_order(session: Session, track_ids: NDArray[np.int64], count: int, name: str) -> list[int]:
    order = ORDERS[name]
    rows = select(Track.id).join(TrackText) if order.needs_text else select(Track.id)
    rows = rows.where(true() if order.known is None else order.known).order_by(*order.columns)
    if len(track_ids) <= _MOST_IDS_IN_SQL:
        found = list(session.scalars(rows.where(Track.id.in_(track_ids.tolist())).limit(count)))
    else:
        found = []
        with session.connection().execute(rows.execution_options(yield_per=_MOST_IDS_IN_SQL)) as walk:
            for batch in walk.scalars().partitions():
                found += np.array(batch)[np.isin(batch, track_ids, kind="table")].tolist()
                if len(found) >= count:
                    break
    if len(found) < count and name != "path":
        found += first_in_order(session, np.setdiff1d(track_ids, found), count - len(found), "path")
    return found[:count]
