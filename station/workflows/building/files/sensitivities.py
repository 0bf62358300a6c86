"""Sensitivity tables and observed aberrations, from files. See docs/guides/aligning.md."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from drivers.errors import FileError
from drivers.files.table import Table, column_name, millimetres_per, read_table
from drivers.files.table_writer import write_table
from drivers.files.tables.numerals import is_number
from station.optics.response import Response
from station.optics.sensitivities import Sensitivities
from station.units import ARCSEC, UM, Array

_MOTIONS = (("", "step_um", UM), ("@tilt", "step_arcsec", ARCSEC), ("@despace", "step_um", UM))
_STEP = 10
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
    """Every column of numbers, other than the steps and labels such as `surface`, is an aberration."""
    return _for_motion(read_table(path, ("element", "step_um")), "", "step_um")


def _for_motion(table: Table, suffix: str, step: str) -> Sensitivities:
    """From the columns that end in this suffix; the decentre's have none."""
    aberrations = {
        column.removesuffix(suffix): column
        for column in table.columns
        if column not in {"element", "step_um", "step_arcsec", *_LABELS}
        and (column.endswith(suffix) if suffix else "@" not in column)
        and any(map(_is_meant_as_number, table.text(column)))
    }
    if not aberrations:
        raise FileError(f"{table.path} gives no aberration. Add a column of numbers for each, such as 'coma'.")
    if _micrometres_per(table.unit("step_um"), f"{table.path}, header of column 'step_um'") != 1:
        raise FileError(f"{table.path}: the header gives 'step_um' another unit. Write the steps in µm.")
    steps = table.numbers(step)
    if not steps.all():
        raise FileError(f"{table.place(int(abs(steps).argmin()))}: '{step}' is 0. Give the step that was traced.")
    changes = np.column_stack([micrometres(table, column) for column in aberrations.values()])
    return Sensitivities.from_rows(_names(table, "element", repeats=True), list(aberrations), steps, changes)


def read_response(path: Path, elements: Sequence[str]) -> Response:
    """A table for a design: it must give all of its elements. A motion without columns has no effect."""
    table = read_table(path, ("element", "step_um"))
    motions = {
        index: _for_motion(table, suffix, step)
        for index, (suffix, step, _) in enumerate(_MOTIONS)
        if any(column.endswith(suffix) for column in table.columns)
    }
    if set(motions[0].elements) != set(elements):
        raise FileError(
            f"{path} has the elements {', '.join(motions[0].elements)}, and the design has {', '.join(elements)}. "
            "Give a row for each of the design's, under its name."
        )
    names = tuple(dict.fromkeys(name for motion in motions.values() for name in motion.aberrations))
    per_element = np.zeros((len(elements), len(_MOTIONS), len(names)))
    for index, motion in motions.items():
        columns = [names.index(name) for name in motion.aberrations]
        per_element[:, index, columns] = motion.per_um[[motion.row(name) for name in elements]] / _MOTIONS[index][2]
    return Response(names, per_element)


def write_response(path: Path, elements: Sequence[str], response: Response) -> None:
    columns = {
        f"{name}{suffix}": response.per_element[:, index, column] * unit * _STEP
        for index, (suffix, _, unit) in enumerate(_MOTIONS)
        for column, name in enumerate(response.names)
        if response.vector[column] == (suffix != "@despace")
    }
    rows = [
        (name, _STEP, _STEP, *(float(f"{values[row]:.6g}") for values in columns.values()))
        for row, name in enumerate(elements)
    ]
    write_table(path, ("element", "step_um", "step_arcsec", *columns), rows)


def read_observation(path: str | Path) -> dict[str, complex]:
    """Each aberration as x + iy, in µm of path."""
    table = read_table(path, ("aberration", "x", "y"), ("unit",))
    names = _names(table, "aberration", repeats=False)
    return dict(zip(names, map(complex, micrometres(table, "x"), micrometres(table, "y")), strict=True))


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


def micrometres(table: Table, column: str) -> Array:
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
