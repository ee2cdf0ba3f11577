"""What people said about a track, against what the analyses heard."""

from typing import Any

from sqlalchemy import JSON
from sqlalchemy.orm import Mapped, mapped_column

from models.tables.base import Base, TrackKey


class Correction(Base):
    """The queried tables hold `value`, so that searches and people's own SQL use it."""

    __tablename__ = "corrections"

    track_id: Mapped[TrackKey]
    subject: Mapped[str] = mapped_column(primary_key=True)
    """`tempo`, `key`, `refrain` or the name of a mood."""
    value: Mapped[Any] = mapped_column(JSON)
    heard: Mapped[Any] = mapped_column(JSON)
    """The latest analysis, which returns when the correction is withdrawn."""
