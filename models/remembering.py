"""Facts about the whole library, kept for as long as nobody writes to the database."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, TypeVarTuple

from sqlalchemy import Connection

Arguments = TypeVarTuple("Arguments")
Value = TypeVar("Value")

# SQLite counts the commits of other connections apart from this one's changes. A PostgreSQL snapshot names the
# transactions that it sees. So even SQL that people run themselves is noticed.
_STATE = {
    "sqlite": "SELECT data_version, total_changes() FROM pragma_data_version",
    "postgresql": "SELECT txid_current_snapshot()::text",
}


def remembered(read: Callable[[Connection, *Arguments], Value]) -> Callable[[Connection, *Arguments], Value]:
    """For connections that only read. Callers share the value, and must not change it.

    Each connection has its own memory, and the pool hands out the one that was used last.
    """

    @wraps(read)
    def recall(connection: Connection, *arguments: *Arguments) -> Value:
        state = tuple(connection.exec_driver_sql(_STATE[connection.dialect.name]).one())
        if connection.info.get("state") != state:
            connection.info.update(state=state, memory={})
        memory: dict[Hashable, Any] = connection.info["memory"]
        if (read, arguments) not in memory:
            memory[read, arguments] = read(connection, *arguments)
        return memory[read, arguments]

    return recall
