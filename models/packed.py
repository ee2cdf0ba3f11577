"""Long columns of numbers from SQL. As one string, a column crosses the driver several times faster than as rows."""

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
    """The statement's first column, in any order."""
    return columns(connection, statement.with_only_columns(statement.selected_columns[0], maintain_column_froms=True))[
        0
    ]
