"""Stars, ratings, plays and playlists, for the pages and the players alike."""

import time
from collections.abc import Sequence
from itertools import chain, count
from typing import Any

from sqlalchemy import Connection, Row, Select, delete, func, insert, select, update

from app.albums import row_by_id
from models.errors import NotFoundError, SabiError
from models.schema import metadata
from models.schema.library import tracks
from models.schema.listening import playlist_entries, playlists, track_marks
from models.text import fold, tidy

LONGEST_PLAYLIST = 20_000
_ENTRIES = playlist_entries.join(tracks)


def set_star(connection: Connection, kind: str, row_id: int, *, starred: bool) -> None:
    """`kind` is `track`, `album` or `artist`."""
    _mark(connection, kind, row_id, starred_at=int(time.time()) if starred else None)


def set_rating(connection: Connection, kind: str, row_id: int, rating: int) -> None:
    if not 0 <= rating <= 5:
        raise SabiError("A rating is from 1 to 5, or 0 for none.")
    _mark(connection, kind, row_id, rating=rating or None)


def count_play(connection: Connection, track_id: int, at: int | None = None) -> None:
    before, at = marks_of(connection, "track", [track_id]).get(track_id), at or int(time.time())
    count, last = (before.play_count or 0, before.played_at or 0) if before else (0, 0)
    _mark(connection, "track", track_id, play_count=count + 1, played_at=max(at, last))


def marks_of(connection: Connection, kind: str, ids: Sequence[int]) -> dict[int, Row[Any]]:
    marks = metadata.tables[f"{kind}_marks"]
    return {row[0]: row for row in connection.execute(select(marks).where(marks.c[0].in_(ids)))}


def starred_ids(connection: Connection, kind: str) -> Sequence[int]:
    """The latest first."""
    marks = metadata.tables[f"{kind}_marks"]
    starred = select(marks.c[0]).where(marks.c.starred_at.is_not(None))
    return connection.scalars(starred.order_by(marks.c.starred_at.desc(), marks.c[0])).all()


def most_played(connection: Connection, limit: int) -> Sequence[int]:
    played = select(tracks.c.id).join(track_marks).where(track_marks.c.play_count > 0, ~tracks.c.missing)
    return connection.scalars(played.order_by(track_marks.c.play_count.desc(), tracks.c.id).limit(limit)).all()


def _mark(connection: Connection, kind: str, row_id: int, **values: int | None) -> None:
    row_by_id(connection, metadata.tables[f"{kind}s"], row_id)
    marks = metadata.tables[f"{kind}_marks"]
    if not connection.execute(update(marks).where(marks.c[0] == row_id).values(values)).rowcount:
        connection.execute(insert(marks), {f"{kind}_id": row_id, **values})


def listed_playlists() -> Select[*tuple[Any, ...]]:
    """Each with the count, the length and one of its tracks that are present."""
    own = select().select_from(_ENTRIES).where(playlist_entries.c.playlist_id == playlists.c.id, ~tracks.c.missing)
    sums = {
        "track_count": func.count(),
        "duration_s": func.coalesce(func.sum(tracks.c.duration_s), 0),
        "cover_track_id": func.min(tracks.c.id),
    }
    columns = (own.add_columns(value).scalar_subquery().label(name) for name, value in sums.items())
    return select(playlists, *columns).order_by(func.lower(playlists.c.name), playlists.c.id)


def playlist_tracks(connection: Connection, playlist_id: int, *, with_missing: bool = False) -> list[int]:
    own = select(tracks.c.id).select_from(_ENTRIES).where(playlist_entries.c.playlist_id == playlist_id)
    return list(
        connection.scalars(
            (own if with_missing else own.where(~tracks.c.missing)).order_by(playlist_entries.c.position)
        )
    )


def playlist_named(connection: Connection, name: str) -> Row[Any]:
    """The newest of that name, in any case."""
    rows = connection.execute(select(playlists).order_by(playlists.c.id.desc())).all()
    if found := next((row for row in rows if fold(row.name) == fold(name.strip())), None):
        return found
    known = ", ".join(row.name for row in rows[:20]) or "none"
    raise NotFoundError(f"No playlist is called “{name[:100]}”. The newest are: {known}.")


def unused_name(connection: Connection, name: str) -> str:
    taken, name = set(map(fold, connection.scalars(select(playlists.c.name)))), _name(name)
    return next(one for one in chain([name], (f"{name} ({number})" for number in count(2))) if fold(one) not in taken)


def create_playlist(connection: Connection, name: str, track_ids: Sequence[int]) -> int:
    values = {"name": _name(name), "created_at": int(time.time()), "changed_at": 0}
    playlist_id: int = connection.execute(insert(playlists).returning(playlists.c.id), values).scalar_one()
    change_playlist(connection, playlist_id, track_ids=track_ids)
    return playlist_id


def change_playlist(
    connection: Connection,
    playlist_id: int,
    *,
    name: str | None = None,
    comment: str | None = None,
    track_ids: Sequence[int] | None = None,
) -> None:
    """What is None stays as it is."""
    row_by_id(connection, playlists, playlist_id)
    values: dict[str, object] = {"changed_at": int(time.time())}
    values |= ({} if name is None else {"name": _name(name)}) | ({} if comment is None else {"comment": tidy(comment)})
    connection.execute(update(playlists).where(playlists.c.id == playlist_id).values(values))
    if track_ids is None:
        return
    if len(track_ids) > LONGEST_PLAYLIST:
        raise SabiError(f"A playlist can hold {LONGEST_PLAYLIST:,} tracks at most.")
    plausible = {track_id for track_id in track_ids if 0 < track_id < 2**31}
    if unknown := set(track_ids) - set(connection.scalars(select(tracks.c.id).where(tracks.c.id.in_(plausible)))):
        raise NotFoundError(f"There is no track {min(unknown)}.")
    connection.execute(delete(playlist_entries).where(playlist_entries.c.playlist_id == playlist_id))
    rows = [{"playlist_id": playlist_id, "position": at, "track_id": one} for at, one in enumerate(track_ids)]
    if rows:
        connection.execute(insert(playlist_entries), rows)


def edit_playlist(connection: Connection, playlist_id: int, *, added: Sequence[int], removed: Sequence[int]) -> None:
    """`removed` are places among the tracks that are shown. A missing track is not shown, and keeps its place."""
    every = playlist_tracks(connection, playlist_id, with_missing=True)
    present = set(playlist_tracks(connection, playlist_id))
    shown = [place for place, track_id in enumerate(every) if track_id in present]
    gone = {shown[place] for place in removed if 0 <= place < len(shown)}
    kept = [track_id for place, track_id in enumerate(every) if place not in gone]
    change_playlist(connection, playlist_id, track_ids=[*kept, *added])


def delete_playlist(connection: Connection, playlist_id: int) -> None:
    connection.execute(delete(playlists).where(playlists.c.id == row_by_id(connection, playlists, playlist_id).id))


def _name(typed: str) -> str:
    if not tidy(typed):
        raise SabiError("A playlist needs a name.")
    return tidy(typed)
