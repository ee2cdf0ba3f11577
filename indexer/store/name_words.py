"""The words that a slip in a query can be corrected to."""

import re
from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from models.schema.albums import name_words
from models.schema.library import track_texts

_WORD = re.compile(r"(?<![\w'])[^\W\d][\w']{2,29}(?![\w'])")


def note_words(session: Session, track_ids: Sequence[int]) -> None:
    connection = session.connection()
    names = select(*track_texts.c["title", "artist", "album", "composer"]).where(track_texts.c.track_id.in_(track_ids))
    words = set(_WORD.findall("\n".join(map("\n".join, connection.execute(names)))))
    # Both engines have this clause, but SQLAlchemy offers it only through each one's dialect.
    marks = "?, ?" if connection.dialect.name == "sqlite" else "%s, %s"
    if words:
        statement = f"INSERT INTO {name_words.name} VALUES ({marks}) ON CONFLICT DO NOTHING"
        connection.exec_driver_sql(statement, [(len(word), word) for word in sorted(words)])
