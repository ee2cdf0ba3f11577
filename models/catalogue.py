"""Where the catalogue lives, and opening it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs
from sqlalchemy import URL, Connection, Engine, QueuePool, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, OperationalError

from models.errors import CatalogueError
from models.mirror import Mirror
from models.postgres import make_postgres_engine
from models.upgrade import ensure_current_schema

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

_BUSY_TIMEOUT_S = 60
# Most of the server's threads only send audio. Its background jobs and an index run need connections too.
_POOL = {"pool_size": 24, "max_overflow": 16, "pool_use_lifo": True}
_MOST_FULL_CACHES, _FULL_CACHE_KB, _SMALL_CACHE_KB = 3, 2000, 200
_LARGEST_IDLE_JOURNAL_BYTES = 64 * 2**20


@dataclass(frozen=True)
class Catalogue:
    home: Path
    """The data folder: the SQLite file, faiss indexes and caches."""
    engine: Engine

    def snapshot(self) -> Connection:
        """A connection that sees one consistent state and never blocks a writer. Use it in a `with`."""
        return self.engine.connect()

    def reading(self) -> "Session":
        """The same as an ORM session. The ORM is imported on use, since a search does without it."""
        from sqlalchemy.orm import Session

        return Session(self.engine)

    @contextmanager
    def writing(self) -> Iterator["Session"]:
        """One transaction, committed if the block ends without an error."""
        from sqlalchemy.orm import Session

        try:
            with (
                Session(self.engine.execution_options(writing=True), expire_on_commit=False) as session,
                session.begin(),
            ):
                yield session
        except OperationalError as error:
            raise CatalogueError(
                f"Cannot write to the database {describe(self.engine.url)}: {error.orig}. If its disk is full, "
                "free some space and run the command again. All that was stored before is safe."
            ) from error


def open_catalogue(home: Path | None = None, database_url: str | None = None) -> Catalogue:
    """Open the catalogue, creating or migrating it first. With no `home`, the environment says where it is."""
    if home is None:
        home = Path(os.environ.get("SABI_HOME") or platformdirs.user_data_dir("sabi", appauthor=False))
        database_url = os.environ.get("SABI_DATABASE_URL")
    home = home.expanduser().absolute()
    try:
        home.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CatalogueError(f"Cannot use {home} as the data folder: {error.strerror}. Set SABI_HOME.") from error
    url = parse_url(database_url) if database_url else URL.create("sqlite", database=str(home / "sabi.db"))
    engine = make_engine(url)
    engine.update_execution_options(mirror=Mirror(home / "mirror"))
    try:
        ensure_current_schema(engine, home)
        if url.get_backend_name() == "sqlite":
            _use_write_ahead_log(engine)
    except DBAPIError as error:
        raise CatalogueError(f"Cannot open the database {describe(url)}: {error.orig}") from error
    except (sqlite3.Error, OSError) as error:
        raise CatalogueError(f"Cannot prepare the database {describe(url)}: {error}") from error
    return Catalogue(home, engine)


def parse_url(text: str) -> URL:
    """No message repeats the text, which may hold a password."""
    refusal = CatalogueError(
        "SABI_DATABASE_URL is not a database URL, such as sqlite:////data/sabi.db or postgresql://user@host/sabi. "
        "In a password, write @ as %40 and / as %2F."
    )
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise refusal from None
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(drivername="sqlite")
    # After a bare @ in a password, the rest of it would pass for the host or the database, and be shown.
    if url.get_backend_name() in ("postgresql", "postgres") and "@" not in f"{url.host}{url.database}":
        return url.set(drivername="postgresql")
    raise refusal


def describe(url: URL) -> str:
    """The database's name for messages."""
    return f"{url.database or url.username} on {url.host}" if url.host else str(url.database)


def make_engine(url: URL) -> Engine:
    if url.get_backend_name() == "postgresql":
        return make_postgres_engine(url, wait_s=_BUSY_TIMEOUT_S, **_POOL)
    engine = create_engine(url, **_POOL)
    event.listen(engine, "connect", _configure_sqlite)
    event.listen(engine, "begin", _begin_sqlite)
    return engine


def shrink_page_caches(engine: Engine) -> None:
    """While many connections are in use, as in a busy server. The system's cache has the same pages."""

    def resize(connection: sqlite3.Connection, *_: object) -> None:
        is_busy = isinstance(engine.pool, QueuePool) and engine.pool.checkedout() > _MOST_FULL_CACHES
        connection.execute(f"PRAGMA cache_size = -{_SMALL_CACHE_KB if is_busy else _FULL_CACHE_KB}")

    if engine.dialect.name == "sqlite":
        event.listen(engine, "checkout", resize)


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    # The driver's own transaction handling leaves reads and schema changes outside any transaction.
    connection.isolation_level = None
    connection.execute(f"PRAGMA busy_timeout = {_BUSY_TIMEOUT_S * 1000}")
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = NORMAL")
    connection.execute(f"PRAGMA journal_size_limit = {_LARGEST_IDLE_JOURNAL_BYTES}")


def _use_write_ahead_log(engine: Engine) -> None:
    """Without it a reader blocks the writer. The file remembers it, but a copy by VACUUM INTO does not."""
    with closing(engine.raw_connection()) as connection:
        try:
            connection.cursor().execute("PRAGMA journal_mode = WAL")
        except sqlite3.OperationalError as error:
            # A catalogue that cannot be written needs none, and one that is in use gets it the next time.
            if not error.sqlite_errorname.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_BUSY")):
                raise


def _begin_sqlite(connection: Connection) -> None:
    # A writer takes its lock first: one that upgrades from reading fails at once instead of waiting.
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writing") else "BEGIN")
