"""The store as a whole."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from station.store.address import parse_address
from station.store.backup import back_up
from station.store.builds import Builds
from station.store.cache import Cache
from station.store.chosen_designs import ChosenDesigns
from station.store.database import Database
from station.store.kits import StoredKits
from station.store.layout import prepare
from station.store.machines import StoredMachines
from station.store.measurements import Measurements
from station.store.parts import Parts


class Store(Parts, Measurements, StoredMachines, StoredKits, Builds, Cache, ChosenDesigns):
    """Each method is one transaction, durable when it returns. Threads may share a store; processes open their own."""

    @property
    def name(self) -> str:
        """Its path or URL, without a password."""
        return self.database.name

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Makes this thread's calls one change, while other writers wait. Let any error leave the block."""
        with self.database.transaction(write=True):
            yield

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Makes this thread's calls read one moment, while others go on writing."""
        with self.database.transaction():
            yield

    def backup(self, path: str | Path) -> dict[str, int]:
        return back_up(self.database, Path(path))

    def close(self) -> None:
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open_store(db: str | Path, *, create: bool = False) -> Store:
    """`db` is an SQLite file's path, or a PostgreSQL URL. An older store is upgraded."""
    database = Database(parse_address(db))
    try:
        prepare(database, create=create)
        if database.is_sqlite:
            database.write_ahead()
    except BaseException:
        database.close()
        raise
    return Store(database)
