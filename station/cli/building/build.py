"""`station build`: a kit's life in the store, from the command line."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.building.kit_text import print_kit
from station.cli.building.kits import ClockStep
from station.cli.output import AsJson, print_json, print_table, say, write_page
from station.cli.sources import DesignName, opened_store

if TYPE_CHECKING:
    from station.inventory.database.inventory import StoreInventory
    from station.workflows.building.builds import Build

build = typer.Typer(no_args_is_help=True, help="Build kits from a store, step by step.", rich_markup_mode=None)

Db = Annotated[str, typer.Option("--db", metavar="DB", help="The store's path or URL.")]
KitName = Annotated[str, typer.Argument(metavar="KIT")]
Serial = Annotated[str, typer.Argument(metavar="SERIAL")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")]


@contextmanager
def _kit(db: str, name: str) -> Iterator[tuple["StoreInventory", "Build"]]:
    from station.inventory.database.inventory import StoreInventory
    from station.store import open_store
    from station.workflows.building.builds import open_build

    with open_store(db) as store:
        inventory = StoreInventory(store, store.kit(name).design)
        yield inventory, open_build(inventory, name)


def _show(found: "Build", as_json: bool, record: bool = False) -> None:
    if as_json:
        print_json(found.progress.to_dict())
        return
    print_kit(found.predicted)
    if record:
        print_table(["When, UTC", "Who", "What"], [[each.when[:19], each.who, words] for each, words in found.story])
    elif found.kit.state == "building":
        say(found.instruction or "All its parts are fitted. Align it, and then finish it.", "bold")
    else:
        say(f"Kit {found.kit.name} is {found.kit.state}.", "bold")


@build.command("next")
def next_kit(db: Db, design: DesignName = None, clock_step: ClockStep = 30, as_json: AsJson = False) -> None:
    """Start the next kit: a planned one, or one that leaves the other parts their partners."""
    from station.workflows.building.builds import start_next

    with opened_store(db, design) as inventory:
        _show(start_next(inventory, clock_step), as_json)


@build.command()
def fit(kit: KitName, serial: Serial, db: Db, as_json: AsJson = False) -> None:
    """Record the next part as fitted. A wrong one is refused."""
    from station.workflows.building.builds import fit_part

    with _kit(db, kit) as (inventory, found):
        _show(fit_part(inventory, found, serial), as_json)


@build.command()
def reject(
    kit: KitName, serial: Serial, db: Db, reason: Reason, clock_step: ClockStep = 30, as_json: AsJson = False
) -> None:
    """Scrap a part in the middle of a build, keep what is fitted, and plan the rest anew."""
    from station.workflows.building.builds import reject_part

    with _kit(db, kit) as (inventory, found):
        _show(reject_part(inventory, found, serial, reason, clock_step), as_json)


@build.command()
def finish(
    kit: KitName,
    db: Db,
    override: Annotated[str | None, typer.Option(metavar="REASON", help="Finish it though it does not pass.")] = None,
    as_json: AsJson = False,
) -> None:
    """Close the record of a built kit."""
    from station.workflows.building import builds as building
    from station.workflows.building.finishing import result_of

    with _kit(db, kit) as (inventory, found):
        _show(building.finish(inventory, found, result_of(inventory, found), override), as_json)


@build.command()
def release(kit: KitName, db: Db, reason: Reason, as_json: AsJson = False) -> None:
    """Give up a kit, and put its parts back in stock."""
    from station.workflows.building.builds import open_build

    with _kit(db, kit) as (inventory, _):
        inventory.store.release(kit, reason, inventory.who)
        _show(open_build(inventory, kit), as_json)


@build.command()
def show(
    name: Annotated[str, typer.Argument(metavar="KIT_OR_SERIAL")],
    db: Db,
    design: DesignName = None,
    traveller: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write its traveller.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show a build's record, found by the kit's name or by any of its serials."""
    from station.workflows.building.builds import find_build

    with opened_store(db, design) as inventory:
        found = find_build(inventory, name)
    if traveller:
        from station.reports.traveller import travellers

        write_page(traveller, travellers(found.kit.design, [found.predicted]), "The traveller is")
    _show(found, as_json, record=True)


@build.command()
def compare(db: Db, design: DesignName = None, as_json: AsJson = False) -> None:
    """Hold the predictions against what was measured on finished builds."""
    from station.workflows.building.finishing import track_record

    with opened_store(db, design) as inventory:
        record = track_record(inventory)
    if as_json:
        print_json(record.to_dict())
        return
    rows = [
        [
            f"{each.name}, {each.unit}",
            str(each.builds),
            "{:+z.3g}, {:+z.3g}".format(*each.bias),
            "" if each.scatter is None else f"{each.scatter:.3g}",
            f"{each.held:.0%}",
        ]
        for each in record.quantities
    ]
    print_table(["Measured before any move", "Builds", "Bias (x, y)", "Scatter, RMS", "Uncertainty held"], rows)
    say(f"\n{record.finished} builds are finished. An honest uncertainty holds about 95 % of the time.")
