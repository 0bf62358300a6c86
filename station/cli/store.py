"""`station store`: into the store, out of it, a copy of it, and what is in it."""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from station.cli.output import AsJson, print_json, print_table, say, warn
from station.cli.progress import showing_progress

Database = Annotated[str, typer.Option("--db", metavar="DB", help="An SQLite file's path, or a PostgreSQL URL.")]

store_app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Keep parts, kits and build records.")


@store_app.command("import")
def import_(
    design: Annotated[Path, typer.Argument(metavar="DESIGN", help="The design file.")],
    lot: Annotated[Path, typer.Argument(metavar="LOT", help="The folder of readings.csv and clouds/.")],
    db: Database,
    who: Annotated[str | None, typer.Option(metavar="NAME", help="For the record; by default, the login.")] = None,
    as_json: AsJson = False,
) -> None:
    """Add a lot to the store, which is made if need be. All or nothing, and harmless to repeat.

    The lot of an export brings its kits, its parts' states and its history.
    """
    from station.inventory.database.inventory import login_name
    from station.inventory.imports.transfer import import_lot

    with showing_progress() as progress:
        new = import_lot(design, lot, db, who or login_name(), progress)
    warn(new.warnings)
    if as_json:
        print_json(asdict(new))
    else:
        counts = f"New parts: {new.parts}, readings: {new.readings}, scans: {new.scans}."
        say(f"{new.design}, revision {new.revision}. {counts}")
        if new.centring:
            say(f"New centring values: {new.centring}.")
        if new.kits or new.events:
            say(f"New kits: {new.kits}, entries in the records of kits and parts: {new.events}.")
        if new.declared:
            say(f"Stored scans that now have the lot's machine: {new.declared}.")


@store_app.command()
def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where design.toml, lot/ and the tables go.")],
    db: Database,
    design: Annotated[str | None, typer.Option(metavar="NAME", help="Which design, if there are several.")] = None,
    as_json: AsJson = False,
) -> None:
    """Write a design, its parts as a lot, its history, and tables of its parts, kits and build records."""
    from station.inventory.exports.store_export import export_store
    from station.store import open_store

    with open_store(db) as store, showing_progress() as progress:
        out = export_store(store, folder, design, progress)
    warn(out.warnings)
    if as_json:
        print_json({"folder": str(folder), **asdict(out)})
    else:
        say(f"{out.design}, revision {out.revision}, is in {folder}. Parts: {out.parts}, kits: {out.kits}.")


@store_app.command()
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The SQLite file to make.")],
    db: Database,
    as_json: AsJson = False,
) -> None:
    """Copy the whole store to one SQLite file, while the benches go on working."""
    from station.store import open_store

    with open_store(db) as store:
        rows = store.backup(file)
    if as_json:
        print_json({"file": str(file), "rows": rows})
    else:
        say(f"The backup is {file}. Designs: {rows['designs']}, parts: {rows['parts']}, kits: {rows['kits']}.")


@store_app.command()
def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A backup. It is only read.")],
    db: Annotated[str, typer.Option("--db", metavar="DB", help="A new file's path, or an empty PostgreSQL database.")],
    as_json: AsJson = False,
) -> None:
    """Make a store from a backup, in SQLite or PostgreSQL. All or nothing, and only in an empty place."""
    from station.store.address import parse_address, shown
    from station.store.backup import restore as restore_backup

    rows = restore_backup(file, db)
    name = shown(parse_address(db))
    if as_json:
        print_json({"store": name, "rows": rows})
    else:
        say(f"{name} is restored. Designs: {rows['designs']}, parts: {rows['parts']}, kits: {rows['kits']}.")


@store_app.command()
def status(db: Database, as_json: AsJson = False) -> None:
    """Count each design's parts and kits by their state."""
    from station.store import KIT_STATES, PART_STATES, open_store

    designs: list[dict[str, Any]] = []
    with open_store(db) as store, store.snapshot():
        for each in store.designs():
            kits = dict.fromkeys(KIT_STATES, 0) | Counter(kit.state for kit in store.kits(each))
            designs.append({"name": each.name, "revision": each.revision, "parts": store.counts(each), "kits": kits})
    if as_json:
        print_json({"store": store.name, "designs": designs})
        return
    say(store.name if designs else f"{store.name} holds no design.")
    for design in designs:
        say(f"\n{design['name']}, revision {design['revision']}", "bold")
        print_table(("part", *PART_STATES), ((part, *map(str, n.values())) for part, n in design["parts"].items()))
        say(f"Kits: {', '.join(f'{count} {state}' for state, count in design['kits'].items())}.")
