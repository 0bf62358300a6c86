"""`station declare-machine`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from station.cli.output import AsJson, print_json, say, warn
from station.cli.sources import Database, DesignFile, DesignName, LotFolder, opened_inventory
from station.errors import InputError


def declare_machine(
    machine: Annotated[Path, Argument(metavar="MACHINE.toml", help="The CMM's data sheet, and its sphere scan.")],
    design: DesignFile = None,
    lot: LotFolder = None,
    db: Database = None,
    design_name: DesignName = None,
    serial: Annotated[
        list[str] | None, Option(metavar="TEXT", help="Only this serial's scan, and no later files. May be repeated.")
    ] = None,
    replace: Annotated[bool, Option("--replace", help="Also for scans that have another machine.")] = False,
    as_json: AsJson = False,
) -> None:
    """Say which CMM measured the stored scans that name none, and the files to come."""
    from station.inventory import declaring
    from station.inventory.machines import read_machine

    if lot and lot.is_file():
        raise InputError("give the machine's file first, and then a DESIGN and a LOT, or else a store as --db.")
    found = read_machine(machine)
    with opened_inventory(design, lot, db, design_name) as inventory:
        declaration = declaring.declare_machine(inventory, found, serial or (), replace=replace)
    warn(declaration.warnings)
    if as_json:
        print_json(asdict(declaration))
        return
    say(f"Machine {declaration.machine}: {declaration.description}.", "bold")
    say("\n".join(declaration.words))
    if declaration.others:
        say("If this machine measured those too, give --replace.")
