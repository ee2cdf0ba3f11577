"""Browsing by artist and album."""

from dataclasses import dataclass

from flask import Blueprint, render_template, request, url_for
from sqlalchemy import func, select

from app.web.context import catalogue, whole_number
from models.tables import Track
from models.text import fold

blueprint = Blueprint("browse", __name__)

PAGE_SIZE = 96


@dataclass
class Tile:
    name: str
    artist: str | None
    cover_id: int
    tracks: int = 0


@blueprint.get("/artists")
def artists() -> str:
    counts = select(Track.artist, func.min(Track.id), func.count()).where(~Track.missing, Track.artist.is_not(None))
    tiles: dict[str, Tile] = {}
    with catalogue().reading() as session:
        for names, first_id, count in session.connection().execute(counts.group_by(Track.artist)):
            for name in (names or "").split("; "):
                tiles.setdefault(name, Tile(name, None, first_id)).tracks += count
    return _page("artists", list(tiles.values()))


@blueprint.get("/albums")
def albums() -> str:
    names = (Track.album, Track.album_artist, Track.artist)
    counts = select(*names, func.min(Track.id), func.count()).where(~Track.missing, Track.album.is_not(None))
    tiles: dict[tuple[str, str | None], Tile] = {}
    with catalogue().reading() as session:
        for album, album_artist, artist, first_id, count in session.connection().execute(counts.group_by(*names)):
            key = (album or "", (album_artist or artist or "").partition("; ")[0] or None)
            tiles.setdefault(key, Tile(*key, first_id)).tracks += count
    return _page("albums", list(tiles.values()))


def _page(kind: str, tiles: list[Tile]) -> str:
    page, text = whole_number("page", 1, least=1), request.args.get("q", "")
    if wanted := fold(text):
        tiles = [tile for tile in tiles if wanted in fold(f"{tile.name} {tile.artist or ''}")]
    tiles.sort(key=lambda tile: tile.name.lower() if tile.name.isascii() else fold(tile.name))
    shown = [(tile, _address(kind, tile)) for tile in tiles[(page - 1) * PAGE_SIZE : page * PAGE_SIZE]]
    return render_template(
        "browse.html", kind=kind, text=text, tiles=shown, total=len(tiles), page=page, page_size=PAGE_SIZE
    )


def _address(kind: str, tile: Tile) -> str:
    if kind == "artists":
        return url_for("library.library", artist=tile.name)
    return url_for("library.library", album=tile.name, artist=tile.artist)
