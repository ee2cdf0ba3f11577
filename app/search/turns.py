"""Searches take turns. Each holds arrays as long as the library, and more at once would only add to the memory."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection

from models.catalogue import Catalogue

_turns = threading.BoundedSemaphore(4)


@contextmanager
def snapshot_in_turn(catalogue: Catalogue) -> Iterator[Connection]:
    """Callers must not hold a connection or a turn while they wait."""
    with _turns, catalogue.snapshot() as connection:
        yield connection
