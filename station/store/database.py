"""Connections and transactions. Writers take turns; each reader sees one moment, and waits for nobody."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.exc import SQLAlchemyError

from station.store.address import shown, without_passwords
from station.store.errors import StoreError

PATIENCE_S = 60
WRITERS_LOCK = int.from_bytes(b"station")
CURES = {
    "full": "Free some space, and try again.",
    "no space": "Free some space, and try again.",
    "i/o error": "Check the disk and its free space, and try again.",
    "not a database": "Give the path of a store.",
    "malformed": "Restore it from a backup.",
    "locked": "Another program is writing to it. Try again.",
    "lock timeout": "Another bench is writing to it. Try again.",
    "connection": "Check the URL, the password, and that the server runs.",
}


class Database:
    def __init__(self, url: URL) -> None:
        self.url = url
        self.name = shown(url)
        self.is_sqlite = url.drivername == "sqlite"
        self._current = threading.local()
        with self.explaining():
            self.engine = _sqlite(url) if self.is_sqlite else _postgresql(url)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except (SQLAlchemyError, sqlite3.Error, UnicodeEncodeError, OverflowError) as error:
            words = without_passwords(str(getattr(error, "orig", None) or error), self.url).strip().partition("\n")[0]
            cure = next((cure for sign, cure in CURES.items() if sign in words.lower()), "Check it, and try again.")
            raise StoreError(f"{self.name}: {words.rstrip('.')}. {cure}") from None

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[Connection]:
        """Joins the one that this thread already has open, if any."""
        with self.explaining():
            if joined := getattr(self._current, "open", None):
                if write and not joined[1]:
                    raise StoreError(f"{self.name}: nothing can be changed inside a snapshot.")
                yield joined[0]
                return
            with self.engine.connect() as connection:
                for statement in self._opening(write):
                    connection.exec_driver_sql(statement)
                self._current.open = connection, write
                try:
                    yield connection
                finally:
                    self._current.open = None
                connection.commit()

    def _opening(self, write: bool) -> list[str]:
        if self.is_sqlite:
            return ["BEGIN IMMEDIATE" if write else "BEGIN"]
        if not write:
            return ["SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"]
        return [
            "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; SET LOCAL synchronous_commit = on; "
            f"SET LOCAL lock_timeout = '{PATIENCE_S}s'; SELECT pg_advisory_xact_lock({WRITERS_LOCK})"
        ]

    def write_ahead(self) -> None:
        """Lets SQLite be read while it is written. It does not wait its turn for this change, so that is done here."""
        deadline = time.monotonic() + PATIENCE_S
        with self.explaining(), closing(self.engine.raw_connection()) as connection:
            while True:
                try:
                    connection.cursor().execute("PRAGMA journal_mode = WAL").fetchall()
                    return
                except sqlite3.OperationalError as error:
                    if error.sqlite_errorname.startswith("SQLITE_READONLY"):
                        return
                    if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                        raise
                    time.sleep(0.02)

    def check_integrity(self) -> None:
        """A PostgreSQL server sees to its own."""
        if self.is_sqlite:
            with self.transaction() as connection:
                if (found := connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar()) != "ok":
                    raise StoreError(f"{self.name} is damaged ({found}). Go back to its latest backup.")

    def close(self) -> None:
        self.engine.dispose()


def _sqlite(url: URL) -> Engine:
    engine = create_engine(url, connect_args={"timeout": PATIENCE_S, "isolation_level": None}, max_overflow=-1)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: Any) -> None:
        for setting in ("foreign_keys = ON", "synchronous = FULL", "fullfsync = ON"):
            connection.execute(f"PRAGMA {setting}")

    return engine


def _postgresql(url: URL) -> Engine:
    defaults = {"connect_timeout": "10", "client_encoding": "utf8"}
    try:
        return create_engine(url.set(query=defaults | dict(url.query)), pool_pre_ping=True, max_overflow=-1)
    except ImportError:
        raise StoreError("PostgreSQL needs psycopg. In the station's folder, run: pip install '.[postgres]'") from None
