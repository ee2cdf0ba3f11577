"""How a track is built: its groups, sections and refrain."""

from typing import Any

from numpy.typing import NDArray
from sqlalchemy import ForeignKeyConstraint
from sqlalchemy.orm import Mapped, mapped_column

from models.column_types import Packed
from models.tables.base import CLUSTERED, Base, TrackKey


class GroupingTree(Base):
    """The whole tree, for drawing. `groups` holds its upper levels as rows."""

    __tablename__ = "grouping_trees"

    track_id: Mapped[TrackKey]
    starts_ms: Mapped[NDArray[Any]] = mapped_column(Packed("<u4"))
    """Each node's start, parents before their children. A node ends with its parent or at its next sibling."""
    depths: Mapped[NDArray[Any]] = mapped_column(Packed("u1"))


class Group(Base):
    __tablename__ = "grouping_nodes"
    __table_args__ = (
        ForeignKeyConstraint(
            ["track_id", "parent"], ["grouping_nodes.track_id", "grouping_nodes.position"], name="fk_grouping_parent"
        ),
        CLUSTERED,
    )

    track_id: Mapped[TrackKey]
    position: Mapped[int] = mapped_column(primary_key=True)
    parent: Mapped[int | None]
    depth: Mapped[int]
    start_s: Mapped[float]
    end_s: Mapped[float]


class Section(Base):
    __tablename__ = "sections"
    __table_args__ = CLUSTERED

    track_id: Mapped[TrackKey]
    position: Mapped[int] = mapped_column(primary_key=True)
    start_s: Mapped[float]
    end_s: Mapped[float]
    label: Mapped[str]


class Refrain(Base):
    __tablename__ = "refrains"

    track_id: Mapped[TrackKey]
    preview_start_s: Mapped[float]
    preview_end_s: Mapped[float]


class RefrainOccurrence(Base):
    __tablename__ = "refrain_occurrences"
    __table_args__ = CLUSTERED

    track_id: Mapped[TrackKey]
    position: Mapped[int] = mapped_column(primary_key=True)
    start_s: Mapped[float]
    end_s: Mapped[float]


class RefrainEpisode(Base):
    __tablename__ = "episodes"
    __table_args__ = CLUSTERED

    track_id: Mapped[TrackKey]
    rank: Mapped[int] = mapped_column(primary_key=True)
    pitches: Mapped[str]
    """Pitch names with spaces between them."""
    score: Mapped[float]


class EpisodeOccurrence(Base):
    __tablename__ = "episode_occurrences"
    __table_args__ = (
        ForeignKeyConstraint(["track_id", "rank"], ["episodes.track_id", "episodes.rank"], ondelete="CASCADE"),
        CLUSTERED,
    )

    track_id: Mapped[int] = mapped_column(primary_key=True)
    rank: Mapped[int] = mapped_column(primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True)
    start_s: Mapped[float]
    end_s: Mapped[float]
