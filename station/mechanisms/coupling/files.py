"""A coupling's files: its drawing, its measured halves and its mirror's map."""

from pathlib import Path

import numpy as np

from drivers.files.table import Table, read_numeric_table, read_table
from station.errors import MeasurementError, suggestion
from station.inventory.designs import file_or_example
from station.mechanisms.coupling.layout import Coupling, parse_coupling
from station.mechanisms.coupling.matching import Halves
from station.mechanisms.coupling.seating import BALL_ERRORS, GROOVE_ERRORS
from station.units import Array

EXAMPLE = "tertiary-mirror"
KEYS = ("serial", "half", "seat")
LENGTHS = ("dx", "dy", "dz", "dr")
ANGLES = ("opening_deg", "roll_deg", "pitch_deg", "yaw_deg")
ERRORS = {"balls": BALL_ERRORS, "grooves": GROOVE_ERRORS}
# in ball radii, and in degrees: beyond these it is no deviation
LARGEST_LENGTH = 0.25
LARGEST_DEG = 20.0


def load_coupling(path: Path) -> Coupling:
    return parse_coupling(file_or_example(path, EXAMPLE), str(path))


def read_halves(coupling: Coupling, path: Path) -> tuple[Halves, Halves, list[str]]:
    """The halves with balls, those with grooves, and warnings."""
    table = read_table(path, KEYS, LENGTHS + ANGLES)
    known = KEYS + LENGTHS + ANGLES
    if not any(map(table.has, LENGTHS + ANGLES)):
        raise MeasurementError(f"{path}: no column holds a deviation. Add any of {', '.join(LENGTHS + ANGLES)}.")
    deviations = _deviations(coupling, table)
    halves: dict[str, dict[str, Array]] = {half: {} for half in ERRORS}
    seen = set()
    rows = zip(table.text("serial"), map(str.lower, table.text("half")), table.numbers("seat"), strict=True)
    for row, (serial, half, seat) in enumerate(rows):
        place = table.place(row)
        if not serial:
            raise MeasurementError(f"{place}: 'serial' is blank. Fill it in on every row.")
        if half not in ERRORS:
            raise MeasurementError(f"{place}: 'half' is '{half}'. {suggestion(half, ERRORS)}")
        if seat not in (1, 2, 3):
            raise MeasurementError(f"{place}: 'seat' is {seat:g}. Write 1, 2 or 3.")
        if (serial, half, seat) in seen:
            raise MeasurementError(f"{place}: seat {seat:g} of {serial} is given twice. Keep one row.")
        seen.add((serial, half, seat))
        errors = halves[half].setdefault(serial, np.full((3, len(ERRORS[half])), np.nan))
        for column, values in deviations.items():
            if (name := column.removesuffix("_deg")) in ERRORS[half]:
                errors[int(seat) - 1, ERRORS[half].index(name)] = values[row]
            elif np.nan_to_num(values[row]):
                raise MeasurementError(f"{place}: {half} have no '{column}'. Leave it blank, or correct 'half'.")
    for half, found in halves.items():
        if not found:
            raise MeasurementError(f"{path}: no row's 'half' is {half}. Add one; its deviations may be blank.")
    unknown = [name for name in table.columns if name not in known]
    warnings = [f"{path}: the column '{name}' is not used. {suggestion(name, known)}" for name in unknown]
    warnings += [
        f"{path}: {serial} has no row for seat {seat}, which is taken from the tolerances."
        for half, found in halves.items()
        for serial in found
        for seat in (1, 2, 3)
        if (serial, half, seat) not in seen
    ]
    return halves["balls"], halves["grooves"], warnings


def blank_columns(half: str, errors: Array) -> list[str]:
    """What the table could have said of this half, and did not."""
    blank = {name for name, own in zip(ERRORS[half], errors.T, strict=True) if np.isnan(own).any()}
    return [column for column in LENGTHS + ANGLES if column.removesuffix("_deg") in blank]


def _deviations(coupling: Coupling, table: Table) -> dict[str, Array]:
    """In mm and radians; NaN where blank."""
    found = {column: table.lengths_mm(column, np.nan) for column in LENGTHS}
    for column in ANGLES:
        if (unit := table.unit(column)) and unit.lower() not in ("deg", "degree", "degrees", "°"):
            raise MeasurementError(f"{table.path}: '{column}' is headed as {unit}. Give it in degrees.")
        found[column] = np.radians(table.numbers(column, np.nan))
    for column, values in found.items():
        largest = LARGEST_LENGTH * coupling.radii.min() if column in LENGTHS else np.radians(LARGEST_DEG)
        if (wild := np.flatnonzero(np.abs(values) > largest)).size:
            cure = f", in mm or under a heading such as '{column} [um]'" if column in LENGTHS else ""
            raise MeasurementError(
                f"{table.place(int(wild[0]))}: '{column}' is too large. Give the deviation from the drawing{cure}."
            )
    return found


def read_surface(path: Path) -> Array:
    """Points without a height are masked, and left out."""
    table = read_numeric_table(path)
    points = np.column_stack([table.lengths_mm("x"), table.lengths_mm("y"), table.lengths_mm("z", np.nan)])
    return points[~np.isnan(points[:, 2])]
