"""Scores, the evidence that two things are one work, the works themselves, and what people decided about them."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from models.column_types import FilePath
from models.tables.base import CLUSTERED, Base, TrackKey


class ScoreFile(Base):
    __tablename__ = "scores"
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: Mapped[int] = mapped_column(primary_key=True)
    path: Mapped[str] = mapped_column(FilePath)
    file_stamp: Mapped[str]
    content_hash: Mapped[str] = mapped_column(index=True)
    missing: Mapped[bool] = mapped_column(default=False)
    duration_s: Mapped[float]


class Match(Base):
    """Two tracks that an alignment confirmed to be the same music. `track_id` is the lower id."""

    __tablename__ = "matches"
    __table_args__ = CLUSTERED

    track_id: Mapped[TrackKey]
    other_id: Mapped[int] = mapped_column(ForeignKey("tracks.id", ondelete="CASCADE"), primary_key=True, index=True)
    strength: Mapped[float]
    """From 0 to 1."""
    coverage: Mapped[float]
    """The share of the track that has a counterpart in the other."""
    other_coverage: Mapped[float]
    is_copy: Mapped[bool]
    """Whether they are one whole recording, in another format or master."""


class ScoreMatch(Base):
    __tablename__ = "score_matches"
    __table_args__ = CLUSTERED

    track_id: Mapped[TrackKey]
    score_id: Mapped[int] = mapped_column(ForeignKey("scores.id", ondelete="CASCADE"), primary_key=True, index=True)
    strength: Mapped[float]
    coverage: Mapped[float]
    score_coverage: Mapped[float]


class Decision(Base):
    """A person's word that two tracks are, or are not, one work. A track paired with itself is a work alone."""

    __tablename__ = "work_decisions"
    __table_args__ = CLUSTERED

    track_id: Mapped[TrackKey]
    other_id: Mapped[int] = mapped_column(ForeignKey("tracks.id", ondelete="CASCADE"), primary_key=True, index=True)
    same_work: Mapped[bool]


class Work(Base):
    __tablename__ = "works"
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: Mapped[int] = mapped_column(primary_key=True)
    title: Mapped[str]
    title_is_chosen: Mapped[bool] = mapped_column(default=False)
    score_id: Mapped[int | None] = mapped_column(ForeignKey("scores.id", ondelete="SET NULL"), index=True)
    score_is_chosen: Mapped[bool] = mapped_column(default=False)
    reference_track_id: Mapped[int | None] = mapped_column(ForeignKey("tracks.id", ondelete="SET NULL"), index=True)
    """The recording whose time axis the others are put on when there is no score."""


class Recording(Base):
    __tablename__ = "recordings"

    track_id: Mapped[TrackKey]
    work_id: Mapped[int] = mapped_column(ForeignKey("works.id", ondelete="CASCADE"), index=True)
