"""The declarative base, and what the tables share."""

from typing import Annotated, ClassVar

from sqlalchemy import Double, ForeignKey, MetaData, Text
from sqlalchemy.orm import DeclarativeBase, mapped_column

TrackKey = Annotated[int, mapped_column(ForeignKey("tracks.id", ondelete="CASCADE"), primary_key=True, sort_order=-1)]
# Small rows that are read by track are stored in their primary key, which saves SQLite a second index.
CLUSTERED = {"sqlite_with_rowid": False}


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "pk": "pk_%(table_name)s",
        }
    )
    type_annotation_map: ClassVar = {str: Text, float: Double}
