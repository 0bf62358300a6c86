"""A copy of one moment of a store, as a single SQLite file."""

from contextlib import closing, suppress
from pathlib import Path
from uuid import uuid4

from sqlalchemy import select

from station.store.address import parse_address
from station.store.database import Database
from station.store.errors import StoreError
from station.store.layout import prepare
from station.store.tables import metadata, models

ROWS_AT_ONCE = 200


def back_up(source: Database, path: Path) -> dict[str, int]:
    """Gives the number of rows in each table. The file appears whole or not at all, and holds no cached models."""
    _check_free(path)
    draft = path.with_name(f".{uuid4().hex}.tmp")
    counts = {}
    try:
        with closing(Database(parse_address(draft))) as copy:
            prepare(copy, create=True)
            copy.name = str(path)
            with source.transaction() as reading, copy.transaction(write=True) as writing:
                for table in (each for each in metadata.sorted_tables if each is not models):
                    counts[table.name] = 0
                    query = select(table).order_by(table.c.id).execution_options(yield_per=ROWS_AT_ONCE)
                    for rows in reading.execute(query).mappings().partitions():
                        writing.execute(table.insert(), [dict(row) for row in rows])
                        counts[table.name] += len(rows)
        _check_free(path)
        draft.rename(path)
    finally:
        for left in (draft, Path(f"{draft}-journal")):
            with suppress(OSError):
                left.unlink()
    return counts


def _check_free(path: Path) -> None:
    """SQLite would replay a log that another database of this name left behind."""
    for taken in (path, Path(f"{path}-wal"), Path(f"{path}-journal")):
        if taken.exists() or taken.is_symlink():
            raise StoreError(f"{taken} exists, and a backup overwrites nothing. Give a new name.")
