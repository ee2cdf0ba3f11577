"""Which tracks are one album, and whose it is."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mode
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, select

from indexer.library.tags.names import album_folder
from models.schema.albums import VARIOUS_ARTISTS, album_tracks
from models.schema.library import track_tags, tracks
from models.text import fold, name_key

_COLUMNS = ("id", "path", "artist", "album", "album_artist", "genre", "year", "disc_number", "track_number")
_FILED = (
    select(*tracks.c[*_COLUMNS], album_tracks.c.album_id, *track_tags.c)
    .outerjoin_from(tracks, album_tracks)
    .outerjoin_from(tracks, track_tags)
)


class Name(NamedTuple):
    key: str
    name: str
    sort_name: str | None = None
    musicbrainz_id: str | None = None


@dataclass(frozen=True)
class FiledTrack:
    id: int
    album_id: int | None
    """Until now."""
    group_key: str
    """Empty without an album."""
    credits: list[Name]
    album_credits: list[Name]
    tags: Any


def filed_tracks(connection: Connection, which: ColumnElement[bool]) -> list[FiledTrack]:
    return [
        FiledTrack(
            row.id,
            row.album_id,
            _group_key(row),
            _names(row.artist, row.artists, row.artist_sort, row.musicbrainz_artist_ids),
            _names(row.album_artist, row.album_artists, row.album_artist_sort, row.musicbrainz_album_artist_ids),
            row,
        )
        for row in connection.execute(_FILED.where(which).order_by(tracks.c.id))
    ]


def split_by_artist(group: list[FiledTrack]) -> list[list[FiledTrack]]:
    """Where no tag says whose album it is, several artists share one only if their tracks are numbered as one."""
    tags = group[0].tags
    if tags.musicbrainz_album_id or tags.album_artist or tags.compilation:
        return [group]
    by_artist: defaultdict[str, list[FiledTrack]] = defaultdict(list)
    holders: defaultdict[tuple[int, int], set[str]] = defaultdict(set)
    for track in group:
        artist = _lead(track)
        by_artist[artist].append(track)
        holders[track.tags.disc_number or 1, track.tags.track_number or 0].add(artist)
    return list(by_artist.values()) if any(len(artists - {""}) > 1 for artists in holders.values()) else [group]


def album_facts(album: list[FiledTrack]) -> tuple[dict[str, Any], list[Name]]:
    """The album's row, and its artists."""

    def commonest(tag: str) -> Any:
        return _mode(getattr(track.tags, tag) for track in album)

    credit = commonest("album_artist")
    leads = [lead for track in album if (lead := _lead(track))]
    is_compilation = bool(commonest("compilation")) or fold(credit or "") == fold(VARIOUS_ARTISTS)
    if credit:
        names = next(track.album_credits for track in album if track.tags.album_artist == credit)
    elif leads and 2 * leads.count(mode(leads)) > len(leads) and (len(set(leads)) == 1 or not is_compilation):
        own = (track for track in album if _lead(track) == mode(leads))
        plainest = min(own, key=lambda track: len(track.tags.artist or ""))
        credit, names = plainest.tags.artist, plainest.credits
    elif leads or is_compilation:
        credit, names, is_compilation = VARIOUS_ARTISTS, [Name(name_key(VARIOUS_ARTISTS), VARIOUS_ARTISTS)], True
    else:
        names = []
    return {
        "name": commonest("album"),
        "name_key": name_key(commonest("album")),
        "artist": credit,
        "group_key": album[0].group_key,
        "sort_name": name_key(commonest("album_sort") or commonest("album")),
        "musicbrainz_id": commonest("musicbrainz_album_id"),
        "year": commonest("year"),
        "genre": commonest("genre"),
        "is_compilation": is_compilation,
    }, names


def _group_key(row: Any) -> str:
    if not row.album:
        return ""
    folder = album_folder(Path(row.path))
    known_by = row.musicbrainz_album_id or (
        fold(row.album),
        fold(row.album_artist or ""),
        bool(row.compilation),
        str(folder),
    )
    return hashlib.sha256(ascii(known_by).encode()).hexdigest()[:24]


def listed_artists(credit: str | None, listed: Sequence[str] | None) -> list[str]:
    """Without a list in the tags, the credit's own values are the artists."""
    return list(listed or filter(None, (credit or "").split("; ")))


def _names(credit: str | None, listed: list[str] | None, sort_name: str | None, ids: list[str] | None) -> list[Name]:
    names = listed_artists(credit, listed)
    known: Sequence[str | None] = ids if ids and len(ids) == len(names) else [None] * len(names)
    own_sort_name = sort_name if len(names) == 1 else None
    return [Name(name_key(name), name, own_sort_name, mbid) for name, mbid in zip(names, known, strict=True)]


def _lead(track: FiledTrack) -> str:
    """Without the guests that a credit names after it."""
    return track.credits[0].key.partition(" feat")[0].partition(" ft.")[0] if track.credits else ""


def _mode(values: Iterable[Any]) -> Any:
    return mode([value for value in values if value] or [None])
