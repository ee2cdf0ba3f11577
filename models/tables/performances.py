"""How each recording plays its work, and the notes that it is measured against."""

from typing import Any

from numpy.typing import NDArray
from sqlalchemy import ForeignKey, Integer
from sqlalchemy.orm import Mapped, mapped_column

from models.column_types import Packed
from models.tables.base import CLUSTERED, Base


def _key_of(parent: str) -> Mapped[int]:
    return mapped_column(Integer, ForeignKey(parent, ondelete="CASCADE"), primary_key=True)


class ScorePart(Base):
    """Parts, notes and bars are stored only for the scores that a work uses."""

    __tablename__ = "score_parts"
    __table_args__ = CLUSTERED

    score_id: Mapped[int] = _key_of("scores.id")
    part: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]


class ScoreNote(Base):
    __tablename__ = "score_notes"
    __table_args__ = CLUSTERED

    score_id: Mapped[int] = _key_of("scores.id")
    note: Mapped[int] = mapped_column(primary_key=True)
    part: Mapped[int]
    pitch: Mapped[int]
    start_s: Mapped[float]
    end_s: Mapped[float]


class ScoreBar(Base):
    __tablename__ = "score_bars"
    __table_args__ = CLUSTERED

    score_id: Mapped[int] = _key_of("scores.id")
    bar: Mapped[int] = mapped_column(primary_key=True)
    start_s: Mapped[float]


class Performance(Base):
    """A recording's alignment to its work's reference. Where that failed, only `signature` and `error` are set."""

    __tablename__ = "performances"

    track_id: Mapped[int] = _key_of("recordings.track_id")
    signature: Mapped[str]
    """The audio, the reference and the methods' version: when it differs, the comparison is made again."""
    error: Mapped[str | None]
    transposition: Mapped[int | None]
    confidence: Mapped[float | None]
    alignment_ms: Mapped[NDArray[Any] | None] = mapped_column(Packed("<u4", 2))
    levels_db: Mapped[NDArray[Any] | None] = mapped_column(Packed("<f2", 4))
    """Every quarter second of the reference: the loudness, then that of the low, middle and high registers."""
    part_course: Mapped[NDArray[Any] | None] = mapped_column(Packed("<f2"))
    """Every quarter second of the score: each part's share."""


class UnmatchedPassage(Base):
    __tablename__ = "unmatched_passages"
    __table_args__ = CLUSTERED

    track_id: Mapped[int] = _key_of("performances.track_id")
    kind: Mapped[str] = mapped_column(primary_key=True)
    """`skipped`, in the reference's time, or `extra`, in the recording's."""
    position: Mapped[int] = mapped_column(primary_key=True)
    start_s: Mapped[float]
    end_s: Mapped[float]


class PartBalance(Base):
    __tablename__ = "part_balances"
    __table_args__ = CLUSTERED

    track_id: Mapped[int] = _key_of("performances.track_id")
    part: Mapped[int] = mapped_column(primary_key=True)
    share: Mapped[float]


class NoteBalance(Base):
    """A note that the recording plays."""

    __tablename__ = "note_balances"
    __table_args__ = CLUSTERED

    track_id: Mapped[int] = _key_of("performances.track_id")
    note: Mapped[int] = mapped_column(primary_key=True)
    level: Mapped[float]
    rank: Mapped[int]
    """The least N whose N-best score keeps the note; 0 if it is folded into a unison or a higher octave."""
