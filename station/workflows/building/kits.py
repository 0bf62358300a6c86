"""Pick lists: checked against a stock, and read from and written to a kits file."""

from collections.abc import Iterable, Sequence
from math import radians
from pathlib import Path

from drivers.files.table import read_table
from drivers.files.table_writer import write_table
from station.design.drawing import BARREL
from station.errors import InputError, suggestion
from station.inventory.interface import Stock
from station.mating.stack import Kit
from station.workflows.results.picks import PickList

COLUMNS = ("kit", "part", "serial", "clock_deg")


def picked(picks: PickList, stock: Stock) -> Kit:
    """Return the kit of these parts' models."""
    if missing := [name for name in stock.design.parts if name not in picks.parts]:
        raise InputError(f"kit {picks.name} has no {', '.join(missing)}. Give it one of every part of the design.")
    for part, (serial, clock) in picks.parts.items():
        check_pick(stock, part, serial, clock)
    models = {name: stock.model(picks.parts[name][0]) for name in stock.design.parts}
    return Kit(picks.name, models, {name: radians(picks.parts[name][1]) for name in models})


def check_pick(stock: Stock, part: str, serial: str, clock_deg: float) -> None:
    if part not in stock.design.parts:
        raise InputError(f"the design has no part '{part}'. {suggestion(part, stock.design.parts)}")
    if serial not in stock.part_of:
        alike = [other for other, kind in stock.part_of.items() if kind == part]
        cure = suggestion(serial, alike) if alike else f"No {part} has been measured."
        raise InputError(f"unknown serial '{serial}': it is not among the measured parts. {cure}")
    if stock.part_of[serial] != part:
        raise InputError(f"{serial} was measured as {stock.part_of[serial]}, and is used here as {part}. Correct one.")
    if part == BARREL and clock_deg % 360:
        raise InputError("the barrel's clock_deg must be 0, as angles count from its mark. To turn it, change 'push'.")


def read_kits(path: Path, stock: Stock) -> list[PickList]:
    table = read_table(path, COLUMNS)
    kits: dict[str, dict[str, tuple[str, float]]] = {}
    columns = (table.text(column) for column in COLUMNS[:3])
    for row, (kit, part, serial, clock) in enumerate(zip(*columns, table.numbers("clock_deg"), strict=True)):
        try:
            if not kit:
                raise InputError("the kit has no name. Fill it in.")
            check_pick(stock, part, serial, clock)
            if part in kits.setdefault(kit, {}):
                raise InputError(f"kit {kit} has a second {part}. Delete one, or give it to another kit.")
        except InputError as error:
            raise InputError(f"{table.place(row)}: {error}") from None
        kits[kit][part] = (serial, float(clock))
    for kit, parts in kits.items():
        if missing := [name for name in stock.design.parts if name not in parts]:
            raise InputError(f"{path}: kit {kit} has no {', '.join(missing)}. Add a row for every part of the design.")
    return [PickList(name, parts) for name, parts in kits.items()]


def named_kit(kits: Sequence[PickList], name: str) -> PickList:
    for kit in kits:
        if kit.name == name:
            return kit
    raise InputError(f"there is no kit '{name}'. {suggestion(name, (kit.name for kit in kits))}")


def write_kits(path: Path, kits: Iterable[PickList]) -> None:
    rows: list[Sequence[str | float]] = [
        (kit.name, part, serial, int(clock) if clock.is_integer() else clock)
        for kit in kits
        for part, (serial, clock) in kit.parts.items()
    ]
    write_table(path, COLUMNS, rows)
