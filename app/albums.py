"""Albums and artists as the pages and the players read them."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Select, Table, select

from app.search.ordering import ON_THE_ALBUM
from indexer.store.albums import file_tracks
from models.catalogue import Catalogue
from models.column_types import LARGEST_ID
from models.errors import CatalogueError, NotFoundError
from models.schema.albums import album_tracks, albums, credits, unfiled_tracks
from models.schema.library import tracks


def file_leftovers(catalogue: Catalogue) -> None:
    """After an upgrade or a killed run, so that browsing need not wait for the next `index`."""
    with catalogue.snapshot() as connection:
        waiting = connection.scalar(select(unfiled_tracks.c.track_id).limit(1))
    if waiting:
        with suppress(CatalogueError), catalogue.writing() as session:
            file_tracks(session, only_new=True)


def row_by_id(connection: Connection, table: Table, row_id: int) -> Row[*tuple[Any, ...]]:
    row = connection.execute(select(table).where(table.c.id == min(row_id, LARGEST_ID))).first()
    if row is None:
        raise NotFoundError(f"There is no {table.name.removesuffix('s')} {row_id}.")
    return row


def listed(table: Table) -> Select[*tuple[Any, ...]]:
    """The albums or artists with a track that is present, by their sort names."""
    return select(table).where(table.c.track_count > 0).order_by(table.c.sort_name, table.c.id)


def listed_among(table: Table, *conditions: ColumnElement[bool]) -> Select[*tuple[Any, ...]]:
    """For a search. An expression keeps SQLite off the index of names, along which it would look every row up."""
    return listed(table).where(*conditions).order_by(None).order_by(table.c.sort_name + "", table.c.id)


def tracks_of_album(connection: Connection, album_id: int) -> Sequence[int]:
    own = select(tracks.c.id).join(album_tracks).where(album_tracks.c.album_id == album_id, ~tracks.c.missing)
    return connection.scalars(own.order_by(*ON_THE_ALBUM)).all()


def albums_of_artist(connection: Connection, artist_id: int, *, as_guest: bool) -> Sequence[Row[*tuple[Any, ...]]]:
    """Their own albums, oldest first, or those of others on which they appear."""
    on = select(album_tracks.c.album_id).join(credits, credits.c.track_id == album_tracks.c.track_id)
    on = on.where(credits.c.artist_id == artist_id)
    own = albums.c.id.in_(on.where(credits.c.is_album_artist))
    found = select(albums).where(albums.c.track_count > 0, albums.c.id.in_(on) & ~own if as_guest else own)
    return connection.execute(found.order_by(albums.c.year.nulls_last(), albums.c.sort_name, albums.c.id)).all()
