"""Queries that someone saved."""

from sqlalchemy.orm import Mapped, mapped_column

from models.tables.base import Base


class SavedSearch(Base):
    __tablename__ = "saved_searches"

    id: Mapped[int] = mapped_column(primary_key=True)
    query: Mapped[str] = mapped_column(unique=True)
