"""The chord index. It is derived from `chord_segments`, and `indexer.store.chord_codes` defines its codes."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from models.tables.base import CLUSTERED, Base, TrackKey


class Progression(Base):
    """One to four successive triads that a track plays. Stored by shape, so a query reads one stretch of rows."""

    __tablename__ = "progressions"
    __table_args__ = CLUSTERED

    shape: Mapped[int] = mapped_column(primary_key=True)
    """The triads and the intervals between their roots: the same number in every key."""
    degree: Mapped[int] = mapped_column(primary_key=True)
    """Semitones from the tonic up to the first root, plus 12 in a minor key; 24 where the key is unknown."""
    track_id: Mapped[int] = mapped_column(ForeignKey("tracks.id", ondelete="CASCADE"), primary_key=True, index=True)
    root: Mapped[int] = mapped_column(primary_key=True)
    """Of the first chord, 0 for C."""
    plays: Mapped[int]
    refrain_plays: Mapped[int]
    colours: Mapped[int]
    """Bits for the sevenths and inversions that each chord has in any of these plays."""


class ChordLine(Base):
    """An unbroken run of chords, two characters to a chord, for checking what is longer than a `Progression`."""

    __tablename__ = "chord_lines"
    __table_args__ = CLUSTERED

    track_id: Mapped[TrackKey]
    in_refrain: Mapped[bool] = mapped_column(primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True)
    roots: Mapped[str]
    degrees: Mapped[str]


class ChordIndexStamp(Base):
    """One row, replaced whenever a track's chords are indexed, which tells a server that its counts are stale."""

    __tablename__ = "chord_index_stamp"

    stamp: Mapped[str] = mapped_column(primary_key=True)
