"""Sensitivity tables and observed aberrations, from files. Both are described in docs/aligning.md."""

from pathlib import Path

import numpy as np

from drivers.errors import FileError
from drivers.files.numerals import is_number
from drivers.files.table import Table, column_name, millimetres_per, read_table
from station.alignment import Sensitivities
from station.units import UM, Array

_LABELS = {
    "surface",
    "index",
    "row",
    "id",
    "no",
    "no.",
    "nr",
    "#",
    "unnamed:_0",
    "note",
    "notes",
    "comment",
    "comments",
}


def read_sensitivities(path: str | Path) -> Sensitivities:
    """Every column of numbers, other than `step_um` and labels such as `surface`, is an aberration."""
    table = read_table(path, ("element", "step_um"))
    aberrations = [
        column
        for column in table.columns
        if column not in {"element", "step_um", *_LABELS} and any(map(_is_meant_as_number, table.text(column)))
    ]
    if not aberrations:
        raise FileError(f"{table.path} gives no aberration. Add a column of numbers for each, such as 'coma'.")
    if _micrometres_per(table.unit("step_um"), f"{table.path}, header of column 'step_um'") != 1:
        raise FileError(f"{table.path}: the header gives 'step_um' another unit. Write the steps in µm.")
    steps = table.numbers("step_um")
    if not steps.all():
        raise FileError(f"{table.place(int(abs(steps).argmin()))}: 'step_um' is 0. Give the decentre that was traced.")
    changes = np.column_stack([_micrometres(table, column) for column in aberrations])
    return Sensitivities.from_rows(_names(table, "element", repeats=True), aberrations, steps, changes)


def read_observation(path: str | Path) -> dict[str, complex]:
    """Each aberration as x + iy, in µm of path."""
    table = read_table(path, ("aberration", "x", "y"), ("unit",))
    names = _names(table, "aberration", repeats=False)
    return dict(zip(names, map(complex, _micrometres(table, "x"), _micrometres(table, "y")), strict=True))


def _is_meant_as_number(cell: str) -> bool:
    """A spreadsheet's `#REF!` or a NaN must be refused, not taken for a remark."""
    return is_number(cell) or cell.startswith("#") or cell.lower().lstrip("+-") in ("nan", "inf")


def _names(table: Table, column: str, *, repeats: bool) -> list[str]:
    names = table.text(column)
    spellings: dict[str, str] = {}
    for row, name in enumerate(names):
        if not name:
            raise FileError(f"{table.place(row)}: '{column}' is blank. Name it on every row.")
        earlier = spellings.get(column_name(name))
        if earlier and not repeats:
            raise FileError(f"{table.place(row)}: '{name}' is given a second time. Keep one row for it.")
        if earlier and earlier != name:
            raise FileError(f"{table.place(row)}: is '{name}' the same as '{earlier}'? Spell one {column} one way.")
        spellings[column_name(name)] = name
    return names


def _micrometres(table: Table, column: str) -> Array:
    """By the header's unit or the row's, which must agree where there are both."""
    in_header = table.unit(column)
    factors = np.full(len(table), _micrometres_per(in_header, f"{table.path}, header of column '{column}'"))
    for row, unit in enumerate(table.text("unit") if table.has("unit") else ()):
        if unit:
            factor = _micrometres_per(unit, table.place(row))
            if in_header and factor != factors[row]:
                raise FileError(f"{table.place(row)}: the row says {unit} and the header {in_header}. Keep one unit.")
            factors[row] = factor
    return table.numbers(column) * factors


def _micrometres_per(unit: str | None, place: str) -> float:
    try:
        return millimetres_per(unit or "um") / UM
    except FileError as error:
        raise FileError(f"{place}: {error}") from None
