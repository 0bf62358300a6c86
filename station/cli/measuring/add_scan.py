"""`station add-scan`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from station.cli.output import AsJson, note, print_json, say, warn
from station.cli.sources import Database, DesignName, opened_inventory
from station.errors import InputError


def add_scan(
    paths: Annotated[
        list[Path], Argument(metavar="[DESIGN LOT] FILE...", help="One file, or one for each set-up or feature.")
    ],
    part: Annotated[str, Option(metavar="NAME", help="Which part of the design it is.")],
    serial: Annotated[str, Option(metavar="TEXT", help="Its serial.")],
    db: Database = None,
    design_name: DesignName = None,
    unit: Annotated[str | None, Option(metavar="U", help="For files that state none: mm, um, cm, m or in.")] = None,
    ball_radius: Annotated[
        float | None, Option(metavar="MM", help="The points are centres of a ball of this radius.")
    ] = None,
    flip: Annotated[bool, Option("--flip", help="Where its ends look alike, the front faced up.")] = False,
    machine: Annotated[
        Path | None, Option(metavar="FILE", help="The machine.toml of the CMM, if it is not the declared one.")
    ] = None,
    setups: Annotated[bool, Option("--setups", help="Each file or folder is a set-up, in its own frame.")] = False,
    setup: Annotated[
        str | None, Option(metavar="LABEL", help="Join the files to the scan in use, as this set-up.")
    ] = None,
    replace: Annotated[bool, Option("--replace", help="Replace the scan in use, and never join them to it.")] = False,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Write a picture of the result.")] = None,
    as_json: AsJson = False,
) -> None:
    """Take a CMM's or a scanner's files of one part into a lot or a store."""
    from drivers.files.atomic import write_whole
    from station.inventory.imports import adding_scans
    from station.inventory.imports.named_serials import SerialNames, check_one_part
    from station.inventory.imports.scan_files import ScanOptions
    from station.inventory.machines import read_machine

    design, lot, files = (None, None, paths) if db else (paths[0], paths[1] if paths[1:] else None, paths[2:])
    if not files or (lot and lot.is_file()):
        raise InputError("give a DESIGN, a LOT and the files, or else a store as --db and the files.")
    options = ScanOptions(unit, ball_radius, flip, setups)
    placing = adding_scans.Placing(read_machine(machine) if machine else None, setup, replace)
    with opened_inventory(design, lot, db, design_name) as inventory:
        known = inventory.stock().part_of if db else inventory.readings()
        serials = SerialNames(inventory.design, [*known, serial])
        if not setups:
            check_one_part(serials, serial, files)
        added = adding_scans.add_scan(inventory, serial, part, files, options, placing=placing, serials=serials)
    warn(added.warnings)
    if as_json:
        print_json(added.figures())
    else:
        say(added.headline, "bold")
        say("\n".join(added.words))
    if report:
        from station.reports.scan import scan_report

        write_whole(report, scan_report(added).encode())
        note(f"The report is in {report}.")
