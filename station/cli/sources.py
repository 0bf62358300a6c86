"""The arguments that say where the parts are: a design and a lot folder, or a store."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.errors import InputError

if TYPE_CHECKING:
    from station.workflows.building.sources import Source

DesignFile = Annotated[Path | None, typer.Argument(metavar="[DESIGN]", help="The design file.")]
LotFolder = Annotated[Path | None, typer.Argument(metavar="[LOT]", help="The folder of readings.csv and clouds/.")]
Database = Annotated[str | None, typer.Option("--db", metavar="DB", help="A store's path or URL, in place of both.")]
DesignName = Annotated[
    str | None, typer.Option("--design", metavar="NAME", help="Which design, if the store has several.")
]


@contextmanager
def opened_source(
    design: Path | None, lot: Path | None, db: str | None, name: str | None, *, lot_needed: bool = True
) -> Iterator["Source"]:
    from station.inventory.designs import load_design
    from station.workflows.building.sources import FolderSource

    if design and not db and (lot or not lot_needed):
        yield FolderSource(load_design(design), lot)
    elif db and not design:
        from station.inventory.database.shelf import StoreShelf
        from station.store import open_store
        from station.workflows.building.store_source import StoreSource

        with open_store(db) as store:
            yield StoreSource(StoreShelf(store, name))
    else:
        raise InputError("give a DESIGN and a LOT, or else a store as --db.")
