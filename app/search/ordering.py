"""The orders that results can be listed in. Each walks an index only as far as the page reaches."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Connection, Table, select, true

from models.column_types import Head, among
from models.schema.albums import album_tracks
from models.schema.library import track_texts, tracks

_MOST_IDS_IN_SQL, _ROWS_AT_A_TIME = 2000, 500
_PATH = (tracks.c.path, tracks.c.cue_number, tracks.c.id)
_ALBUM = select(album_tracks.c.album_id).where(album_tracks.c.track_id == tracks.c.id).scalar_subquery()
ON_THE_ALBUM = (tracks.c.disc_number.nulls_first(), tracks.c.track_number.nulls_first(), *_PATH)


@dataclass(frozen=True)
class Order:
    label: str
    columns: tuple[Any, ...]
    known: ColumnElement[bool] | None = None
    """The tracks that have the value. The others come last."""
    table: Table = tracks
    """Another table that the columns need."""


BY_PATH = Order("Folder", _PATH)
NAME_ORDERS = {
    "title": Order("Title", (Head(track_texts.c.title), track_texts.c.track_id), table=track_texts),
    "artist": Order(
        "Artist",
        (Head(track_texts.c.artist), track_texts.c.album, _ALBUM.nulls_first(), *ON_THE_ALBUM),
        Head(track_texts.c.artist) > "",
        track_texts,
    ),
    "album": Order(
        "Album",
        (Head(track_texts.c.album), _ALBUM.nulls_first(), *ON_THE_ALBUM),
        Head(track_texts.c.album) > "",
        track_texts,
    ),
}
LIBRARY_ORDERS = {
    "longest": Order("Longest", (tracks.c.duration_s.desc(), tracks.c.id.desc())),
    "shortest": Order("Shortest", (tracks.c.duration_s, tracks.c.id)),
    "added": Order("Recently added", (tracks.c.id.desc(),)),
    "path": BY_PATH,
}


def first_in_order(
    connection: Connection, track_ids: NDArray[np.int64], count: int, order: Order = BY_PATH
) -> list[int]:
    rows = select(tracks.c.id)
    if order.table is not tracks:
        rows = rows.join(order.table, order.table.c.track_id == tracks.c.id)
    rows = rows.where(true() if order.known is None else order.known).order_by(*order.columns)
    if len(track_ids) <= _MOST_IDS_IN_SQL:
        found = list(connection.scalars(rows.where(among(tracks.c.id, track_ids.tolist())).limit(count)))
    else:
        found, is_wanted = [], np.zeros(track_ids.max() + 2, bool)
        is_wanted[track_ids] = True
        with connection.execute(rows.execution_options(yield_per=_ROWS_AT_A_TIME)) as walk:
            for batch in walk.scalars().partitions():
                found += np.array(batch)[is_wanted.take(batch, mode="clip")].tolist()
                if len(found) >= count:
                    break
    if len(found) < count and order is not BY_PATH:
        found += first_in_order(connection, np.setdiff1d(track_ids, found), count - len(found))
    return found[:count]
