"""A copy of one moment of a store, as a single SQLite file, and a store made from one."""

import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

from sqlalchemy import Connection, func, select

from station.store.address import parse_address
from station.store.database import Database
from station.store.errors import NoStore, StoreError
from station.store.layout import prepare
from station.store.tables import metadata, models

ROWS_AT_ONCE = 200
LOGS = ("-wal", "-journal")
"""The endings of the files in which SQLite keeps changes that are not yet in the database's own."""
COPIED = [table for table in metadata.sorted_tables if table is not models]


def back_up(source: Database, path: Path) -> dict[str, int]:
    """Return the number of rows in each table. The file appears whole or not at all, and holds no cached models."""
    with new_file(path) as copy, source.transaction() as reading, copy.transaction(write=True) as writing:
        return _copy_rows(reading, writing)


def restore(backup: Path, db: str | Path) -> dict[str, int]:
    """Return the number of rows in each table, once all of a backup is in a place that was empty."""
    with closing(Database(parse_address(db))) as target, private_copy(backup) as source:
        if target.is_sqlite and not Path(target.name).exists():
            return back_up(source, Path(target.name))
        with source.transaction() as reading, target.transaction(write=True) as writing:
            prepare(target, create=True)
            if any(writing.execute(select(table.c.id).limit(1)).first() for table in COPIED):
                raise StoreError(
                    f"{target.name} is a store that is in use, and a restore overwrites nothing. "
                    "Give a new file's path, or an empty PostgreSQL database."
                )
            counts = _copy_rows(reading, writing)
            if not target.is_sqlite:
                _advance_sequences(writing)
            return counts


@contextmanager
def new_file(path: Path) -> Iterator[Database]:
    """Yield an empty store, which becomes the file if the block ends well."""
    _check_free(path)
    draft = path.with_name(f".{uuid4().hex}.tmp")
    try:
        with closing(Database(parse_address(draft))) as database:
            prepare(database, create=True)
            database.name = str(path)
            yield database
        _check_free(path)
        draft.rename(path)
    finally:
        for left in (draft, Path(f"{draft}-journal")):
            with suppress(OSError):
                left.unlink()


@contextmanager
def private_copy(path: Path) -> Iterator[Database]:
    """Yield a checked and upgraded copy of a store's file. The file itself is only read."""
    if not path.is_file():
        raise StoreError(f"{path}: there is no such file. Give one that 'station store backup' wrote.")
    with TemporaryDirectory(prefix="station-") as folder:
        copy = Path(folder, "copy.db")
        try:
            for ending in ("", *(each for each in LOGS if Path(f"{path}{each}").exists())):
                shutil.copyfile(f"{path}{ending}", f"{copy}{ending}")
        except OSError as error:
            raise StoreError(f"{path} cannot be copied to {folder}: {error.strerror}. Check both.") from None
        with closing(Database(parse_address(copy))) as database:
            database.name = str(path)
            try:
                prepare(database, create=False)
                database.check_integrity()
            except NoStore:
                raise StoreError(f"{path} is empty. Copy it again from where it was made.") from None
            except StoreError as error:
                if "malformed" not in str(error) and "is damaged" not in str(error):
                    raise
                raise StoreError(f"{path} is damaged or cut short. Copy it again, or use an earlier one.") from None
            yield database


def _copy_rows(reading: Connection, writing: Connection) -> dict[str, int]:
    counts = dict.fromkeys((table.name for table in COPIED), 0)
    for table in COPIED:
        query = select(table).order_by(table.c.id).execution_options(yield_per=ROWS_AT_ONCE)
        for rows in reading.execute(query).mappings().partitions():
            writing.execute(table.insert(), [dict(row) for row in rows])
            counts[table.name] += len(rows)
    return counts


def _advance_sequences(connection: Connection) -> None:
    """PostgreSQL would otherwise give the next rows the ids that the copied ones have."""
    for table in COPIED:
        following = select(func.coalesce(func.max(table.c.id), 0) + 1).scalar_subquery()
        connection.execute(select(func.setval(func.pg_get_serial_sequence(table.name, "id"), following, False)))


def _check_free(path: Path) -> None:
    """SQLite would replay a log that another database of this name left behind."""
    for taken in (path, *(Path(f"{path}{ending}") for ending in LOGS)):
        if taken.exists() or taken.is_symlink():
            raise StoreError(f"{taken} exists, and a copy of a store overwrites nothing. Give a new name.")
