"""What is kept of tracks and scores to find those that are the same music."""

from enum import IntEnum
from typing import Any

from numpy.typing import NDArray
from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from models.column_types import Packed
from models.tables.base import CLUSTERED, Base, TrackKey

CODE_BYTES = 32


class Progress(IntEnum):
    NEW = 0
    CLEARED = 1
    """The matches of the sketch that it replaced are gone."""
    MATCHED = 2


class Sketch(Base):
    """Of a track or of a score. A changed sketch is a new row."""

    __tablename__ = "sketches"
    # AUTOINCREMENT: the faiss file can tell what it lacks from the highest id that it holds.
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: Mapped[int] = mapped_column(primary_key=True)
    track_id: Mapped[int | None] = mapped_column(ForeignKey("tracks.id", ondelete="CASCADE"), unique=True)
    score_id: Mapped[int | None] = mapped_column(ForeignKey("scores.id", ondelete="CASCADE"), unique=True)
    progress: Mapped[int] = mapped_column(default=int(Progress.NEW), index=True)
    source: Mapped[str | None]
    """For a score, the content and the method that the sketch was made from."""
    passages: Mapped[NDArray[Any]] = mapped_column(Packed("u1", CODE_BYTES))
    bands: Mapped[NDArray[Any]] = mapped_column(Packed("u1", 12))
    chroma: Mapped[NDArray[Any]] = mapped_column(Packed("u1", 6))
    """Empty for a score that is too short to recognise."""


class WorkHint(Base):
    """Something in a track's tags or file that makes others with the same worth aligning with it."""

    __tablename__ = "work_hints"
    __table_args__ = CLUSTERED

    track_id: Mapped[TrackKey]
    hint: Mapped[str] = mapped_column(primary_key=True, index=True)
