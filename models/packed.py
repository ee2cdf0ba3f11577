"""Long columns of whole numbers. As one string, a column crosses the SQL driver several times faster than as rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Select, Text, cast, func

Integers = NDArray[np.int64]


def columns(connection: Connection, statement: Select[*tuple[Any, ...]]) -> list[Integers]:
    """The rows come in any order, which is the same in each column."""
    joined = (func.aggregate_strings(cast(column, Text), " ") for column in statement.selected_columns)
    texts = connection.execute(statement.with_only_columns(*joined, maintain_column_froms=True)).one()
    return [np.fromstring(text or "", np.int64, sep=" ") for text in texts]


def numbers(connection: Connection, statement: Select[*tuple[Any, ...]]) -> Integers:
    """The statement's one column, in any order."""
    return columns(connection, statement)[0]


def narrowed(values: NDArray[Any]) -> NDArray[Any]:
    """In as few bytes as hold them. None may be negative."""
    return values.astype(np.min_scalar_type(values.max(initial=0)))


def counted_from(firsts: Integers, counts: Integers) -> Integers:
    """Ranges of these lengths, one after another."""
    values = np.repeat(firsts - (counts.cumsum() - counts), counts)
    values += np.arange(len(values))
    return values
