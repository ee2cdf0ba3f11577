"""Stars, ratings, plays and playlists."""

from flask import Blueprint, request

from app import listening
from app.albums import row_by_id
from app.documents import Document
from app.web.context import catalogue, json_field
from models.errors import SabiError
from models.schema.listening import playlists

blueprint = Blueprint("listening_api", __name__, url_prefix="/api")


@blueprint.put("/<any(tracks, albums, artists):kinds>/<int:row_id>/marks")
def mark(kinds: str, row_id: int) -> Document:
    with catalogue().writing() as session:
        if _is_given("rating"):
            listening.set_rating(session.connection(), kinds[:-1], row_id, json_field("rating", int))
        if _is_given("starred") or not _is_given("rating"):
            listening.set_star(session.connection(), kinds[:-1], row_id, starred=json_field("starred", bool))
        marks = listening.marks_of(session.connection(), kinds[:-1], [row_id])[row_id]
    return {"starred": marks.starred_at is not None, "rating": marks.rating or 0}


@blueprint.post("/tracks/<int:track_id>/plays")
def count_play(track_id: int) -> Document:
    with catalogue().writing() as session:
        listening.count_play(session.connection(), track_id)
        return {"play_count": listening.marks_of(session.connection(), "track", [track_id])[track_id].play_count}


@blueprint.get("/playlists")
def all_playlists() -> Document:
    with catalogue().snapshot() as connection:
        rows = connection.execute(listening.listed_playlists())
        return {"playlists": [{"id": row.id, "name": row.name, "track_count": row.track_count} for row in rows]}


@blueprint.get("/playlists/<int:playlist_id>")
def playlist(playlist_id: int) -> Document:
    with catalogue().snapshot() as connection:
        name = row_by_id(connection, playlists, playlist_id).name
        return {"id": playlist_id, "name": name, "track_ids": listening.playlist_tracks(connection, playlist_id)}


@blueprint.post("/playlists")
def create() -> Document:
    with catalogue().writing() as session:
        playlist_id = listening.create_playlist(session.connection(), json_field("name", str), _track_ids())
    return playlist(playlist_id)


@blueprint.put("/playlists/<int:playlist_id>")
def change(playlist_id: int) -> Document:
    track_ids = _track_ids() if _is_given("track_ids") else None
    name = json_field("name", str) if _is_given("name") or track_ids is None else None
    with catalogue().writing() as session:
        listening.change_playlist(session.connection(), playlist_id, name=name, track_ids=track_ids)
    return playlist(playlist_id)


@blueprint.delete("/playlists/<int:playlist_id>")
def forget(playlist_id: int) -> Document:
    with catalogue().writing() as session:
        listening.delete_playlist(session.connection(), playlist_id)
    return all_playlists()


def _is_given(name: str) -> bool:
    return isinstance(body := request.get_json(silent=True), dict) and name in body


def _track_ids() -> list[int]:
    track_ids = json_field("track_ids", list)
    if any(type(one) is not int for one in track_ids):
        raise SabiError("`track_ids` must be a list of whole numbers.")
    return track_ids
