"""`station add-readings` and `station export-dfq`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from station.cli.output import AsJson, print_json, say, warn
from station.cli.sources import Database, DesignFile, DesignName, LotFolder, opened_inventory
from station.errors import InputError


def add_readings(
    paths: Annotated[
        list[Path], typer.Argument(metavar="[DESIGN LOT] FILE...", help="DFQ, Calypso or QIF results, or certificates.")
    ],
    db: Database = None,
    design_name: DesignName = None,
    part: Annotated[str | None, typer.Option(metavar="NAME", help="Which part of the design was measured.")] = None,
    serial: Annotated[str | None, typer.Option(metavar="TEXT", help="Its serial, in place of the file's.")] = None,
    unit: Annotated[str | None, typer.Option(metavar="U", help="For a file that states none: mm, um, in, …")] = None,
    as_json: AsJson = False,
) -> None:
    """Take readings and centring from reports and certificates into a lot or the store."""
    from station.inventory.imports.readings import Given, import_readings
    from station.workflows.measuring.entering import warnings_after_adding

    if not db and len(paths) < 3:
        raise InputError("give a DESIGN and a LOT, or else a store as --db, and then the files.")
    design, lot, files = (None, None, paths) if db else (paths[0], paths[1], paths[2:])
    with opened_inventory(design, lot, db, design_name) as inventory:
        added = import_readings(inventory, files, Given(part, serial, unit))
        added.warnings += warnings_after_adding(inventory, added.serials)
    warn(added.warnings)
    if as_json:
        print_json(asdict(added))
    else:
        say(added.words)
        if added.columns:
            say(f"Columns: {'; '.join(f'{theirs} = {ours}' for theirs, ours in added.columns.items())}.")


def export_dfq(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The DFQ file to write.")],
    design: DesignFile = None,
    lot: LotFolder = None,
    db: Database = None,
    design_name: DesignName = None,
    as_json: AsJson = False,
) -> None:
    """Write all the readings as Q-DAS DFQ, for a plant's SPC."""
    from station.inventory.exports import dfq_export

    with opened_inventory(design, lot, db, design_name) as inventory:
        series = [each for own in dfq_export.export_dfq(inventory, out).values() for each in own]
    count = sum(len(each.readings) for each in series)
    if as_json:
        print_json({"file": str(out), "characteristics": len(series), "readings": count})
    else:
        say(f"Wrote {out}. Characteristics: {len(series)}. Readings: {count}.")
