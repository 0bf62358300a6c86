"""The store as a whole."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from station.store.address import parse_address
from station.store.backup import back_up, new_file
from station.store.builds import Builds
from station.store.cache import Cache
from station.store.chosen_designs import ChosenDesigns
from station.store.database import Database
from station.store.histories import History, read_history
from station.store.kits import StoredKits
from station.store.layout import prepare
from station.store.machines import StoredMachines
from station.store.measurements import Measurements
from station.store.merging.design import merge_history
from station.store.merging.twins import Merged
from station.store.parts import Parts
from station.store.records import DesignKey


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

    def history(self, design: DesignKey) -> History:
        """Return all that the store holds of one design. Use it inside the `snapshot` in which it is asked for."""
        with self.database.transaction() as connection:
            return read_history(connection, self._design_id(connection, design))

    def add_history(self, history: History) -> Merged:
        """Return what was new, once it is added with its own names, times and versions. Harmless to repeat."""
        with self.database.transaction(write=True) as connection:
            return merge_history(connection, history)

    def copy_design(self, design: DesignKey, path: Path) -> None:
        """Write an SQLite store that holds this design alone, with its whole history."""
        with self.snapshot(), new_file(path) as copy:
            Store(copy).add_history(self.history(design))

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
