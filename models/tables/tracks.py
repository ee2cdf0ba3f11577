"""Tracks, their tags, and how far their analysis got."""

from typing import Any

from sqlalchemy import BigInteger, ForeignKey, Index, text
from sqlalchemy.orm import Mapped, mapped_column

from models.column_types import FilePath
from models.tables.base import CLUSTERED, Base, TrackKey


def _only(condition: str) -> dict[str, Any]:
    """Makes an index hold just the few rows that meet `condition`."""
    return {"sqlite_where": text(condition), "postgresql_where": text(condition)}


class Track(Base):
    __tablename__ = "tracks"
    # AUTOINCREMENT: the id of a forgotten track never comes to mean another one.
    __table_args__ = (
        Index("ix_tracks_path", "path", "cue_number"),
        Index("ix_tracks_by_key", "key_mode", "key_tonic"),
        Index("ix_tracks_by_duration", "duration_s", "missing"),
        Index("ix_tracks_missing", "id", sqlite_where=text("missing = 1"), postgresql_where=text("missing")),
        Index("ix_tracks_warned", "id", **_only("warning IS NOT NULL")),
        Index("ix_tracks_by_artist", "artist", "missing"),
        Index("ix_tracks_by_album", "album", "album_artist", "artist", "missing"),
        {"sqlite_autoincrement": True},
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    path: Mapped[str] = mapped_column(FilePath)
    cue_number: Mapped[int] = mapped_column(default=0)
    """The track's place among those cut from its file by a cue sheet; 0 for a whole file."""
    offset_s: Mapped[float] = mapped_column(default=0.0)
    duration_s: Mapped[float]
    file_stamp: Mapped[str]
    """Size and modification time when the file was last read."""
    audio_hash: Mapped[str] = mapped_column(index=True)
    missing: Mapped[bool] = mapped_column(default=False)
    warning: Mapped[str | None]
    copy_of: Mapped[int | None] = mapped_column(ForeignKey("tracks.id", ondelete="SET NULL"), index=True)

    title: Mapped[str]
    artist: Mapped[str | None]
    album: Mapped[str | None]
    album_artist: Mapped[str | None]
    composer: Mapped[str | None]
    genre: Mapped[str | None]
    year: Mapped[int | None] = mapped_column(index=True)
    disc_number: Mapped[int | None]
    track_number: Mapped[int | None]
    work: Mapped[str | None]
    movement: Mapped[str | None]
    musicbrainz_work_id: Mapped[str | None]
    musicbrainz_recording_id: Mapped[str | None]

    level_dbfs: Mapped[float | None]
    tuning_cents: Mapped[float | None]
    tempo_bpm: Mapped[float | None] = mapped_column(index=True)
    beats_per_bar: Mapped[int | None]
    key_tonic: Mapped[int | None]
    """0 for C up to 11 for B."""
    key_mode: Mapped[str | None]


class TrackText(Base):
    """Tags and file names as `models.text.fold` leaves them, for searching."""

    __tablename__ = "track_texts"

    track_id: Mapped[TrackKey]
    anywhere: Mapped[str]
    """Every tag, the file's name and its two nearest folders, one to a line."""
    title: Mapped[str] = mapped_column(index=True)
    artist: Mapped[str] = mapped_column(index=True)
    album: Mapped[str] = mapped_column(index=True)
    composer: Mapped[str]
    genre: Mapped[str]


class StageRun(Base):
    __tablename__ = "stage_runs"
    __table_args__ = (Index("ix_stage_runs_failed", "track_id", **_only("error IS NOT NULL")), CLUSTERED)

    track_id: Mapped[TrackKey]
    stage: Mapped[str] = mapped_column(primary_key=True)
    method: Mapped[str]
    version: Mapped[int]
    signature: Mapped[int] = mapped_column(BigInteger)
    """A checksum of this method and version, and of the signatures of the stage's inputs."""
    status: Mapped[str]
    """`done`, `empty` (no answer, as for the tempo of silence) or `failed`."""
    error: Mapped[str | None]


class Failure(Base):
    """A file or folder that could not be read."""

    __tablename__ = "failures"

    path: Mapped[str] = mapped_column(FilePath, primary_key=True)
    file_stamp: Mapped[str]
    reason: Mapped[str]


class LibraryFolder(Base):
    """A folder that was given to `index`."""

    __tablename__ = "library_folders"

    path: Mapped[str] = mapped_column(FilePath, primary_key=True)


class LibraryLink(Base):
    """A symbolic link that leads out of the library's folders. No path is indexed: two could outgrow an entry."""

    __tablename__ = "library_links"

    id: Mapped[int] = mapped_column(primary_key=True)
    path: Mapped[str] = mapped_column(FilePath)
    target: Mapped[str] = mapped_column(FilePath)
    missing: Mapped[bool] = mapped_column(default=False)
