"""Long columns of numbers from SQL. As one string, a column crosses the driver several times faster than as rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import BigInteger, Integer, Select, Text, cast, func, select
from sqlalchemy.orm import Session

from models.tables import Track

Integers = NDArray[np.int64]

# Moods are stored to four places, and the sum of a query's scores stays below 100.
_SCORE_STEPS, _SCORE_SPAN = 10_000, 1_000_000
_ID_SPAN = 2**31


def numbers(session: Session, statement: Select[*tuple[Any, ...]]) -> Integers:
    """The statement's first column, in any order."""
    joined = func.aggregate_strings(cast(statement.selected_columns[0], Text), " ")
    text = session.scalar(statement.with_only_columns(joined, maintain_column_froms=True))
    return np.fromstring(text or "", np.int64, sep=" ")


def scored(session: Session, statement: Select[*tuple[Any, ...]]) -> tuple[Integers, NDArray[np.float64]]:
    """Track ids, and the scores in the second column or else zeros."""
    track_id, *score = statement.selected_columns
    if not score:
        track_ids = numbers(session, statement)
        return track_ids, np.zeros(len(track_ids))
    # The small addition makes SQLite, which truncates, agree with PostgreSQL, which rounds, on whole steps.
    both = cast(track_id, BigInteger) * _SCORE_SPAN + cast(score[0] * _SCORE_STEPS + 0.01, Integer)
    track_ids, steps = np.divmod(numbers(session, statement.with_only_columns(both)), _SCORE_SPAN)
    return track_ids, steps / _SCORE_STEPS


def missing_ids(session: Session) -> Integers:
    return numbers(session, select(Track.id).where(Track.missing))


def copies(session: Session) -> tuple[Integers, Integers]:
    """The tracks that are copies, and their originals."""
    # Given a range with two ends, SQLite reads the index instead of the table.
    pairs = select(cast(Track.id, BigInteger) * _ID_SPAN + Track.copy_of).where(Track.copy_of.between(1, _ID_SPAN - 1))
    return np.divmod(numbers(session, pairs), _ID_SPAN)
