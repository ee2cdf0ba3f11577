"""Browsing by artist and album."""

from collections.abc import Iterable
from dataclasses import dataclass

from flask import Blueprint, render_template, request, url_for
from sqlalchemy import Connection, func, select

from app.web.context import catalogue, whole_number
from models.remembering import remembered
from models.tables import Track
from models.text import fold

blueprint = Blueprint("browse", __name__)

PAGE_SIZE = 96


@dataclass(slots=True)
class Tile:
    name: str
    artist: str | None
    cover_id: int
    tracks: int = 0


@blueprint.get("/artists")
def artists() -> str:
    with catalogue().snapshot() as connection:
        return _page("artists", _artist_tiles(connection))


@blueprint.get("/albums")
def albums() -> str:
    with catalogue().snapshot() as connection:
        return _page("albums", _album_tiles(connection))


@remembered
def _artist_tiles(connection: Connection) -> list[Tile]:
    counts = select(Track.artist, func.min(Track.id), func.count()).where(~Track.missing, Track.artist.is_not(None))
    tiles: dict[str, Tile] = {}
    for names, first_id, count in connection.execute(counts.group_by(Track.artist).order_by(Track.artist)).all():
        for name in (names or "").split("; "):
            tiles.setdefault(name, Tile(name, None, first_id)).tracks += count
    return _by_name(tiles.values())


@remembered
def _album_tiles(connection: Connection) -> list[Tile]:
    names = (Track.album, Track.album_artist, Track.artist)
    counts = select(*names, func.min(Track.id), func.count()).where(~Track.missing, Track.album.is_not(None))
    tiles: dict[tuple[str, str | None], Tile] = {}
    rows = connection.execute(counts.group_by(*names).order_by(*(name.nulls_first() for name in names))).all()
    for album, album_artist, artist, first_id, count in rows:
        key = (album or "", (album_artist or artist or "").partition("; ")[0] or None)
        tiles.setdefault(key, Tile(*key, first_id)).tracks += count
    return _by_name(tiles.values())


def _by_name(tiles: Iterable[Tile]) -> list[Tile]:
    return sorted(tiles, key=lambda tile: fold(tile.name))


def _page(kind: str, tiles: list[Tile]) -> str:
    page, text = whole_number("page", 1, least=1), request.args.get("q", "")
    if wanted := fold(text):
        tiles = [tile for tile in tiles if wanted in fold(f"{tile.name} {tile.artist or ''}")]
    shown = [(tile, _address(kind, tile)) for tile in tiles[(page - 1) * PAGE_SIZE : page * PAGE_SIZE]]
    return render_template(
        "browse.html", kind=kind, text=text, tiles=shown, total=len(tiles), page=page, page_size=PAGE_SIZE
    )


def _address(kind: str, tile: Tile) -> str:
    if kind == "artists":
        return url_for("library.library", artist=tile.name)
    return url_for("library.library", album=tile.name, artist=tile.artist)
