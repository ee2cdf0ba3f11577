"""What a track sounds like: beats, chords, moods and the vectors behind similarity."""

from typing import Any

from numpy.typing import NDArray
from sqlalchemy import ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from models.column_types import Packed
from models.tables.base import CLUSTERED, Base, TrackKey


class Beats(Base):
    __tablename__ = "beats"

    track_id: Mapped[TrackKey]
    beats_ms: Mapped[NDArray[Any]] = mapped_column(Packed("<u4"))
    downbeats_ms: Mapped[NDArray[Any]] = mapped_column(Packed("<u4"))


class ChordSegment(Base):
    __tablename__ = "chord_segments"
    __table_args__ = CLUSTERED

    track_id: Mapped[TrackKey]
    position: Mapped[int] = mapped_column(primary_key=True)
    start_s: Mapped[float]
    end_s: Mapped[float]
    label: Mapped[str]
    root: Mapped[int | None]
    """0 for C up to 11 for B; null, like `quality` and `bass`, where there is no chord."""
    quality: Mapped[str | None]
    bass: Mapped[int | None]
    """Semitones from the root up to the bass note."""


class KeySegment(Base):
    """Only a track whose key changes has these. `tracks` holds its main key."""

    __tablename__ = "key_segments"
    __table_args__ = CLUSTERED

    track_id: Mapped[TrackKey]
    position: Mapped[int] = mapped_column(primary_key=True)
    start_s: Mapped[float]
    end_s: Mapped[float]
    tonic: Mapped[int]
    mode: Mapped[str]


class MoodScores(Base):
    __tablename__ = "mood_scores"

    track_id: Mapped[TrackKey]
    bright: Mapped[float]
    lively: Mapped[float]
    up_tempo: Mapped[float]
    light: Mapped[float]
    calm: Mapped[float]
    powerful: Mapped[float]
    fresh: Mapped[float]

    @staticmethod
    def column_name(mood: str) -> str:
        return mood.replace("-", "_")


class MoodCourse(Base):
    __tablename__ = "mood_courses"

    track_id: Mapped[TrackKey]
    times_ms: Mapped[NDArray[Any]] = mapped_column(Packed("<u4"))
    percents: Mapped[NDArray[Any]] = mapped_column(Packed("u1", 7))


class SoundVector(Base):
    """A point in one of the spaces that `similar` searches. Near means a small Euclidean distance."""

    __tablename__ = "sound_vectors"
    # AUTOINCREMENT: a faiss file can tell what it lacks from the highest id that it holds.
    __table_args__ = (
        UniqueConstraint("track_id", "space"),
        Index("ix_sound_vectors_space", "space", "id"),
        {"sqlite_autoincrement": True},
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    track_id: Mapped[int] = mapped_column(ForeignKey("tracks.id", ondelete="CASCADE"))
    space: Mapped[str]
    """`texture` or `rhythm`."""
    vector: Mapped[NDArray[Any]] = mapped_column(Packed("<f4"))


class Waveform(Base):
    __tablename__ = "waveforms"

    track_id: Mapped[TrackKey]
    levels: Mapped[NDArray[Any]] = mapped_column(Packed("u1"))
    """Amplitudes from 0 to 255, spread evenly over the track."""
