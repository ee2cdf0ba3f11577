"""Long columns of numbers from SQL. As one string, a column crosses the driver several times faster than as rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import BigInteger, Connection, Select, Text, cast, func, select

from models.plain_tables import tracks

Integers = NDArray[np.int64]

_ID_SPAN = 2**31


def numbers(connection: Connection, statement: Select[*tuple[Any, ...]]) -> Integers:
    """The statement's first column, in any order."""
    joined = func.aggregate_strings(cast(statement.selected_columns[0], Text), " ")
    text = connection.scalar(statement.with_only_columns(joined, maintain_column_froms=True))
    return np.fromstring(text or "", np.int64, sep=" ")


def pairs(connection: Connection, statement: Select[*tuple[Any, ...]], span: int) -> tuple[Integers, Integers]:
    """Its first two columns, of which the second lies in `range(span)`. A short span is quicker."""
    first, second = statement.selected_columns
    return np.divmod(numbers(connection, statement.with_only_columns(cast(first, BigInteger) * span + second)), span)


def missing_ids(connection: Connection) -> Integers:
    # Given a range, SQLite reads the small index of missing tracks instead of one that holds every track.
    return numbers(connection, select(tracks.c.id).where(tracks.c.missing, tracks.c.id > 0))


def copies(connection: Connection) -> tuple[Integers, Integers]:
    """The tracks that are copies, and their originals."""
    # Given a range with two ends, SQLite reads the index instead of the table.
    copied = select(tracks.c.id, tracks.c.copy_of).where(tracks.c.copy_of.between(1, _ID_SPAN - 1))
    return pairs(connection, copied, _ID_SPAN)
