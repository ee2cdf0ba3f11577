"""A file's tags, tidied, with its name standing in where they are lacking."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from tinytag import TinyTag, TinyTagException

LONGEST_TAG = 1000

# The names under which each field appears in ID3, Vorbis comments, MP4, ASF and APE tags, in letters and digits only.
_NAMES = {
    "title": ("title",),
    "artist": ("artist", "artists", "author"),
    "album": ("album",),
    "album_artist": ("albumartist",),
    "composer": ("composer",),
    "genre": ("genre",),
    "year": ("year", "date", "originaldate", "originalyear", "wmyear"),
    "disc_number": ("disc", "discnumber"),
    "track_number": ("track", "tracknumber"),
    "work": ("work", "wmwork"),
    "movement": ("movementname", "mvnm", "movement"),
    "musicbrainz_work_id": ("musicbrainzworkid",),
    "musicbrainz_recording_id": ("musicbrainztrackid",),
}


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


def read_tags(path: Path, container_tags: Mapping[str, str]) -> Tags:
    """Merge tinytag's reading, which keeps every value of a field, with FFmpeg's, which knows more formats."""
    sources = [_by_plain_name(_tinytag_fields(path)), _by_plain_name({k: [v] for k, v in container_tags.items()})]
    text = {
        field: next(("; ".join(source[name]) for source in sources for name in names if source.get(name)), None)
        for field, names in _NAMES.items()
    }
    year = _first_number(text.pop("year"), r"\d{4}")
    disc, track = (_first_number(text.pop(field), r"\d{1,4}") for field in ("disc_number", "track_number"))
    title = text.pop("title") or tidy(path.stem.replace("_", " ")) or tidy(path.name)
    return Tags(title, year=year, disc_number=disc, track_number=track, **text)


def tidy(text: str) -> str:
    """One line of storable text."""
    return " ".join(re.sub("[\ud800-\udfff]", "\ufffd", re.sub("[\0-\x1f\ufeff]", " ", text[:LONGEST_TAG])).split())


def _tinytag_fields(path: Path) -> dict[str, list[str]]:
    try:
        fields = TinyTag.get(path, duration=False).as_dict()
    except TinyTagException:
        return {}
    return {name: values for name, values in fields.items() if isinstance(values, list)}


def _by_plain_name(fields: Mapping[str, list[str]]) -> dict[str, list[str]]:
    return {
        re.sub("[^a-z0-9]", "", name.lower()): [text for text in map(tidy, values) if text]
        for name, values in fields.items()
    }


def _first_number(text: str | None, pattern: str) -> int | None:
    found = re.search(pattern, text or "")
    return int(found[0]) if found else None
