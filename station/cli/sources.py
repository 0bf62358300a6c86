"""The arguments that say where the parts are: a design and a lot folder, or a store."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.errors import InputError

if TYPE_CHECKING:
    from station.inventory.database.inventory import StoreInventory
    from station.inventory.interface import Inventory

DesignFile = Annotated[Path | None, typer.Argument(metavar="[DESIGN]", help="The design file.")]
LotFolder = Annotated[Path | None, typer.Argument(metavar="[LOT]", help="The folder of readings.csv and clouds/.")]
Database = Annotated[str | None, typer.Option("--db", metavar="DB", help="A store's path or URL, in place of both.")]
DesignName = Annotated[
    str | None, typer.Option("--design", metavar="NAME", help="Which design, if the store has several.")
]
Who = Annotated[str | None, typer.Option(metavar="NAME", help="For the record; by default, the login.")]


@contextmanager
def opened_store(db: str, design_name: str | None = None) -> Iterator["StoreInventory"]:
    from station.inventory.database.inventory import StoreInventory
    from station.store import open_store

    with open_store(db) as store:
        yield StoreInventory(store, design_name)


def opened_inventory(
    design: Path | None, lot: Path | None, db: str | None, name: str | None, *, lot_needed: bool = True
) -> AbstractContextManager["Inventory"]:
    from station.inventory.designs import load_design
    from station.inventory.lot.inventory import LotInventory

    if design and not db and (lot or not lot_needed):
        return nullcontext(LotInventory(load_design(design), lot or Path()))
    if db and not design:
        return opened_store(db, name)
    raise InputError("give a DESIGN and a LOT, or else a store as --db.")
