"""Connections and transactions, alike on SQLite and PostgreSQL."""

import json
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection
from sqlalchemy.dialects import postgresql, sqlite

from besa.errors import InputError
from besa.store.errors import OutageError, StorageError

LOCK_WAIT_SECONDS = 10
CONNECT_SECONDS = 3
_OUTAGES = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.InternalError)


class Database:
    """A pool of connections. Nothing is opened until it is used."""

    def __init__(self, url: str, connections: int = 10) -> None:
        self.url = _parse_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = sa.create_engine(
            self.url,
            pool_size=connections,
            max_overflow=0,
            pool_timeout=LOCK_WAIT_SECONDS,
            pool_pre_ping=not self.is_sqlite,
            hide_parameters=True,
            json_serializer=partial(json.dumps, allow_nan=False, separators=(",", ":")),
            connect_args={"timeout": LOCK_WAIT_SECONDS}
            if self.is_sqlite
            else {"connect_timeout": CONNECT_SECONDS},
        )
        setup = _set_up_sqlite if self.is_sqlite else _set_up_postgresql
        sa.event.listen(self.engine, "connect", setup)

    def __str__(self) -> str:
        return self.url.set(query={}).render_as_string(hide_password=True)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection for queries. It never waits for a writer."""
        with storage_errors(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction: committed at the end of the block, undone by any exception."""
        with storage_errors(), self.engine.begin() as connection:
            if self.is_sqlite:
                # Take the one write lock first, so that what is read here stays true.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def copy_to(self, file: Path) -> None:
        """Write a consistent copy of a SQLite database, without holding up its writers."""
        if not self.is_sqlite:
            raise InputError(
                "Only a SQLite database can be copied to a file.",
                remedy="For PostgreSQL, use pg_dump --format=custom.",
            )
        if not Path(self.url.database or "").is_file():
            raise InputError(f"There is no database at {self}.", remedy="Set BESA_DATABASE_URL.")
        if file.exists() or not file.parent.is_dir():
            raise InputError(
                f"{file} exists already, or its folder does not.", remedy="Name a new file."
            )
        partial_copy = file.with_name(f"{file.name}.partial")
        partial_copy.unlink(missing_ok=True)
        with self.read() as connection:
            connection.exec_driver_sql("VACUUM INTO ?", (str(partial_copy),))
        partial_copy.rename(file)

    def close(self) -> None:
        self.engine.dispose()


@contextmanager
def storage_errors() -> Iterator[None]:
    """Turn the drivers' failures into StorageError."""
    try:
        yield
    except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
        reason = str(getattr(error, "orig", error)).strip().partition("\n")[0]
        if isinstance(error, (*_OUTAGES, sa.exc.TimeoutError)):
            raise OutageError(f"The database is unavailable: {reason}.") from error
        raise StorageError(f"The database refused a statement: {reason}.") from error


def utc_now() -> datetime:
    return datetime.now(UTC)


def database_now(connection: Connection) -> datetime:
    """The one clock that all workers share. SQLite's users are all on this machine."""
    if connection.dialect.name == "sqlite":
        return utc_now()
    now: datetime = connection.execute(sa.select(sa.func.clock_timestamp())).scalar_one()
    return now.astimezone(UTC)


def insert(connection: Connection, table: sa.Table) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that can take ON CONFLICT."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def _parse_url(text: str) -> sa.URL:
    remedy = "Use sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE."
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        raise InputError("BESA_DATABASE_URL is not a database URL.", remedy=remedy) from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database and url.database != ":memory:":
        return url.set(drivername="sqlite", database=str(Path(url.database).expanduser().resolve()))
    raise InputError("BESA_DATABASE_URL names neither a SQLite file nor PostgreSQL.", remedy=remedy)


def _set_up_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.isolation_level = None
    connection.execute("PRAGMA foreign_keys = ON")
    # Switching to WAL does not wait for other processes that are opening the same new file.
    give_up = time.monotonic() + LOCK_WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > give_up:
                raise
            time.sleep(0.05)


def _set_up_postgresql(connection: Any, _: Any) -> None:
    # A frozen process must not hold its locks for ever, nor others wait for ever on it.
    connection.execute("SET idle_in_transaction_session_timeout = '60s'")
    connection.execute(f"SET lock_timeout = '{LOCK_WAIT_SECONDS}s'")
    connection.commit()
