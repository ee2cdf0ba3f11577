"""The orders that results can be listed in. Each walks an index only as far as the page reaches."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Connection, select, true

from models.schema.library import track_texts, tracks

_MOST_IDS_IN_SQL = 2000
_BY_PATH = (tracks.c.path, tracks.c.cue_number, tracks.c.id)
_ON_THE_ALBUM = (tracks.c.disc_number.nulls_first(), tracks.c.track_number.nulls_first(), *_BY_PATH)


@dataclass(frozen=True)
class Order:
    label: str
    columns: tuple[Any, ...]
    known: ColumnElement[bool] | None = None
    """The tracks that have the value. The others come last."""
    needs_text: bool = False


ORDERS = {
    "title": Order("Title", (track_texts.c.title, track_texts.c.track_id), needs_text=True),
    "artist": Order(
        "Artist", (track_texts.c.artist, track_texts.c.album, *_ON_THE_ALBUM), track_texts.c.artist > "", True
    ),
    "album": Order("Album", (track_texts.c.album, *_ON_THE_ALBUM), track_texts.c.album > "", True),
    "newest": Order("Newest", (tracks.c.year.desc(), tracks.c.id.desc()), tracks.c.year.is_not(None)),
    "oldest": Order("Oldest", (tracks.c.year, tracks.c.id), tracks.c.year.is_not(None)),
    "fastest": Order("Fastest", (tracks.c.tempo_bpm.desc(), tracks.c.id.desc()), tracks.c.tempo_bpm.is_not(None)),
    "slowest": Order("Slowest", (tracks.c.tempo_bpm, tracks.c.id), tracks.c.tempo_bpm.is_not(None)),
    "longest": Order("Longest", (tracks.c.duration_s.desc(), tracks.c.id.desc())),
    "shortest": Order("Shortest", (tracks.c.duration_s, tracks.c.id)),
    "added": Order("Recently added", (tracks.c.id.desc(),)),
    "path": Order("Folder", _BY_PATH),
}


def first_in_order(connection: Connection, track_ids: NDArray[np.int64], count: int, name: str) -> list[int]:
    order = ORDERS[name]
    rows = select(tracks.c.id)
    if order.needs_text:
        rows = rows.join(track_texts, track_texts.c.track_id == tracks.c.id)
    rows = rows.where(true() if order.known is None else order.known).order_by(*order.columns)
    if len(track_ids) <= _MOST_IDS_IN_SQL:
        found = list(connection.scalars(rows.where(tracks.c.id.in_(track_ids.tolist())).limit(count)))
    else:
        found = []
        with connection.execute(rows.execution_options(yield_per=_MOST_IDS_IN_SQL)) as walk:
            for batch in walk.scalars().partitions():
                found += np.array(batch)[np.isin(batch, track_ids, kind="table")].tolist()
                if len(found) >= count:
                    break
    if len(found) < count and name != "path":
        found += first_in_order(connection, np.setdiff1d(track_ids, found), count - len(found), "path")
    return found[:count]
