"""A file's tags, tidied, with its name standing in where they are lacking."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from indexer.library.encodings import decode_legacy
from indexer.library.tags.blocks import RawFields, read_raw_fields
from indexer.library.tags.names import fields_from_names
from models.text import LONGEST_TAG, tidy

# The names under which each field appears in ID3, Vorbis comments, MP4, ASF and APE tags, in letters and digits only.
_NAMES = {
    "title": ("title",),
    "artist": ("artist", "artists", "author"),
    "album": ("album",),
    "album_artist": ("albumartist",),
    "composer": ("composer",),
    "genre": ("genre",),
    "year": ("year", "date", "originaldate", "originalyear", "wmyear", "recorddate", "tdrl", "tdor", "tory"),
    "disc_number": ("disc", "discnumber"),
    "track_number": ("track", "tracknumber"),
    "work": ("work", "wmwork"),
    "movement": ("movementname", "mvnm", "movement"),
    "musicbrainz_work_id": ("musicbrainzworkid",),
    "musicbrainz_recording_id": ("musicbrainztrackid",),
}
_WITH_SEVERAL_VALUES = ("artist", "album_artist", "composer", "genre")
_YEAR = re.compile(r"(?<!\d)(1\d{3}|20\d\d)(?:[01]\d(?:[0-3]\d)?)?(?!\d)")
_SIDE_AND_TRACK = re.compile(r"([A-Z])[ .-]?(\d{1,2})?", re.IGNORECASE | re.ASCII)
_DISC_AND_TRACK = re.compile(r"(\d{1,2})[-.](\d\d)")


@dataclass(frozen=True)
class Tags:
    title: str
    artist: str | None = None
    album: str | None = None
    album_artist: str | None = None
    composer: str | None = None
    genre: str | None = None
    year: int | None = None
    disc_number: int | None = None
    track_number: int | None = None
    work: str | None = None
    movement: str | None = None
    musicbrainz_work_id: str | None = None
    musicbrainz_recording_id: str | None = None


def read_fields(path: Path, container_tags: Mapping[str, str], encoding: str | None) -> dict[str, str]:
    """The text that the file's own tags give, by the names of `Tags`."""
    sources = [_by_plain_name(fields) for fields in read_raw_fields(path, container_tags)]
    chosen = {
        field: next((source[name] for source in sources for name in names if source.get(name)), [])
        for field, names in _NAMES.items()
    }
    legacy = [value for values in chosen.values() for value in values if isinstance(value, bytes)]
    decoded = dict(zip(legacy, decode_legacy(legacy, encoding), strict=True))
    fields = {}
    for field, values in chosen.items():
        texts = list(dict.fromkeys(tidy(decoded[value] if isinstance(value, bytes) else value) for value in values))
        fields[field] = "; ".join(filter(None, texts if field in _WITH_SEVERAL_VALUES else texts[:1]))
    return {field: text for field, text in fields.items() if text}


def with_names(fields: Mapping[str, str], path: Path, encoding: str | None) -> dict[str, str]:
    """Fill in from the file's path, unless it has a title: whoever tagged it left the rest empty on purpose."""
    return dict(fields) if "title" in fields else fields_from_names(path, encoding) | dict(fields)


def tags_of(fields: Mapping[str, str]) -> Tags:
    text = {field: tidy(value) or None for field, value in fields.items()}
    year = _YEAR.search(text.pop("year", None) or "")
    disc, track = _position(text.pop("disc_number", None) or "", text.pop("track_number", None) or "")
    title = text.pop("title", None) or "Untitled"
    return Tags(title, year=int(year[1]) if year else None, disc_number=disc, track_number=track, **text)


def _by_plain_name(fields: RawFields) -> RawFields:
    return {
        re.sub("[^a-z0-9]", "", name.lower()): [value[: 4 * LONGEST_TAG] for value in values[:100] if _is_text(value)]
        for name, values in fields.items()
    }


def _is_text(value: str | bytes) -> bool:
    """Blanks and binary data count as no tag at all."""
    text = value[:LONGEST_TAG].decode("latin-1") if isinstance(value, bytes) else value[:LONGEST_TAG]
    controls = len(re.findall("[\1-\x08\x0e-\x1a]", text))
    return bool(text.strip("\0\t\r\n \xff\ufeff")) and (controls < 2 or controls < len(text) / 20)


def _position(disc: str, track: str) -> tuple[int | None, int | None]:
    """A record's sides count as discs, which keeps B1 after A2."""
    if side := _SIDE_AND_TRACK.fullmatch(track.partition("/")[0]):
        return ord(side[1].upper()) - ord("A") + 1, int(side[2] or 1)
    if both := _DISC_AND_TRACK.fullmatch(track):
        return int(both[1]), int(both[2])
    return _first_number(disc), _first_number(track)


def _first_number(text: str) -> int | None:
    found = re.match(r"[^\d/]*(\d{1,4})(?!\d)", text)
    return int(found[1]) or None if found else None
