"""Stores and exports that earlier releases wrote, and every row that a store holds."""

import gzip
import json
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

from alembic import command
from alembic.config import Config
from sqlalchemy import func, inspect, select

from station.store.address import parse_address
from station.store.database import Database
from station.store.layout import MIGRATIONS, VERSION_TABLE
from station.store.tables import metadata

FIXTURES = Path(__file__).parent / "station" / "store" / "fixtures"


def kept_store(name, folder):
    path = folder / "old.db"
    path.write_bytes(gzip.decompress((FIXTURES / f"{name}.db.gz").read_bytes()))
    return path


def first_release_export(folder):
    with ZipFile(FIXTURES / "first-release-export.zip") as archive:
        archive.extractall(folder)
    return folder


def copy_in_first_layout(old, db):
    """Makes at `db` what the first release would have left there."""
    with closing(Database(parse_address(db))) as database, database.transaction(write=True) as connection:
        config = Config(attributes={"connection": connection, "version_table": VERSION_TABLE})
        config.set_main_option("script_location", str(MIGRATIONS))
        command.upgrade(config, "0001")
        with closing(Database(parse_address(old))) as source, source.transaction() as reading:
            for table in (each for each in metadata.sorted_tables if inspect(reading).has_table(each.name)):
                for row in reading.execute(table.select().order_by(table.c.id)).mappings():
                    connection.execute(table.insert(), dict(row))
                    if not database.is_sqlite:
                        connection.execute(select(func.setval(f"{table.name}_id_seq", row["id"])))


def raw_rows(db):
    """Every table but the cache, with its rows as they are. The store is not upgraded."""
    with closing(Database(parse_address(db))) as database, database.transaction() as connection:
        tables = [each for each in metadata.sorted_tables if inspect(connection).has_table(each.name)]
        return {
            table.name: [row._asdict() for row in connection.execute(table.select().order_by(table.c.id))]
            for table in tables
            if table.name != "models"
        }


def rows_by_content(db):
    """The same, with each id replaced by what it names, so that two stores compare however their rows are numbered."""
    named = {}
    for table, rows in raw_rows(db).items():
        named[table] = {}
        for row in rows:
            content = {key: value for key, value in row.items() if key != "id" or table == "kits"}
            for key in (key for key in content if key.endswith("_id") and key != "kit_id"):
                content[key] = named[f"{key.removesuffix('_id')}s"][content[key]]
            named[table][row["id"]] = json.dumps(content, default=bytes.hex)
    return {table: sorted(rows.values()) for table, rows in named.items() if table != "chosen_designs"}


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
