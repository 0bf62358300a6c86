"""`station bins`."""

from pathlib import Path
from typing import Annotated

import typer

from station.cli.output import AsJson, print_json, print_table, say
from station.cli.sources import Database, DesignName, LotFolder, opened_inventory


def bins(
    fit: Annotated[
        str | None, typer.Argument(metavar="FIT|DESIGN", help='A fit such as "25 H7/g6", or a design.')
    ] = None,
    lot: LotFolder = None,
    part: Annotated[
        str | None, typer.Option(metavar="NAME", help="With measured parts: whose fit in the barrel.")
    ] = None,
    db: Database = None,
    design_name: DesignName = None,
    groups: Annotated[int, typer.Option(min=1, max=50, help="Into how many each band is cut.")] = 3,
    clearance_um: Annotated[
        tuple[float, float] | None, typer.Option(metavar="MIN MAX", help="In place of --groups: the clearance to hold.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Sort the holes and shafts of a fit into size groups, and give their yield and surplus."""
    from station.design.sizes import parse_fit
    from station.workflows.building.bins import measured_fit, size_groups

    if fit and not (lot or db or part):
        found = size_groups(parse_fit(fit), None, groups, clearance_um)
    else:
        with opened_inventory(Path(fit) if fit else None, lot, db, design_name) as inventory:
            found = size_groups(*measured_fit(inventory.free_stock(), part or ""), groups, clearance_um)
    if as_json:
        print_json(found.to_dict())
        return
    rows = [
        [
            str(number),
            "{:.4f} to {:.4f}".format(*group.hole_mm),
            "{:.4f} to {:.4f}".format(*group.shaft_mm),
            "{:.1f} to {:.1f}".format(*group.clearance_um),
            str(group.holes),
            str(group.shafts),
        ]
        for number, group in enumerate(found.groups, start=1)
    ]
    print_table(["Group", "Hole, mm", "Shaft, mm", "Clearance, µm", "Holes", "Shafts"], rows)
    over = f"{found.surplus.holes} holes and {found.surplus.shafts} shafts are left over"
    say(f"\n{found.pairs} pairs ({found.yield_:.1%}); {over}.")
