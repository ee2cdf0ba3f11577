"""Long columns of numbers from SQL. As one string, a column crosses the driver several times faster than as rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import BigInteger, Connection, Select, Text, cast, func

Integers = NDArray[np.int64]


def numbers(connection: Connection, statement: Select[*tuple[Any, ...]]) -> Integers:
    """The statement's first column, in any order."""
    joined = func.aggregate_strings(cast(statement.selected_columns[0], Text), " ")
    text = connection.scalar(statement.with_only_columns(joined, maintain_column_froms=True))
    return np.fromstring(text or "", np.int64, sep=" ")


def pairs(connection: Connection, statement: Select[*tuple[Any, ...]], span: int) -> tuple[Integers, Integers]:
    """Its first two columns, of which the second lies in `range(span)`. A short span is quicker."""
    first, second = statement.selected_columns
    return np.divmod(numbers(connection, statement.with_only_columns(cast(first, BigInteger) * span + second)), span)
