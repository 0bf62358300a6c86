"""What a lot's own tables have in common: they are only added to, and say where each value came from."""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

import numpy as np

from drivers.files.atomic import write_whole
from drivers.files.table import Table
from drivers.files.table_writer import csv_text, table_bytes
from station.errors import InputError
from station.reading import Origin
from station.units import UM

ORIGIN = ("time", "instrument", "calibration", "temperature_c", "override")

File = tuple[str, bytes]
"""A path inside a folder, and its content."""
Row = Sequence[object]


def optional_numbers(table: Table, column: str, unit: float = 1.0) -> list[float | None]:
    return [None if np.isnan(value) else float(value) * unit for value in table.numbers(column, np.nan)]


def origins(table: Table) -> Iterator[Origin]:
    time, instrument, calibration, override = (table.text(each) for each in ORIGIN if each != "temperature_c")
    return map(Origin, time, instrument, calibration, optional_numbers(table, "temperature_c"), override)


def micrometres(value_mm: float | None) -> float | None:
    return None if value_mm is None else round(value_mm / UM, 4)


def exactly_in(unit: float, value: float | None) -> float | None:
    """Return the shortest number of these units that reads back as the value or, if none does, the nearest."""
    if value is None:
        return None
    return next((near for digits in range(18) if (near := round(value / unit, digits)) * unit == value), value / unit)


def text_or_workbook(folder: Path, stem: str) -> Path:
    """Return the lot's CSV file of this name, unless it has a workbook in its place."""
    text = folder / f"{stem}.csv"
    workbook = folder / f"{stem}.xlsx"
    if text.exists() and workbook.exists():
        raise InputError(f"{folder} has both {text.name} and {workbook.name}. Keep one, and move the other away.")
    return workbook if workbook.exists() else text


def set_aside(folder: Path, stem: str, content: bytes, suffix: str = ".csv") -> str:
    """Return the name in raw/, which nothing else had, under which the content is now kept."""
    (folder / "raw").mkdir(exist_ok=True)
    name = next(name for n in count(1) if not (folder / (name := f"raw/{stem}.{n}{suffix}")).exists())
    write_whole(folder / name, content)
    return name


def appendable(path: Path, columns: Sequence[str]) -> bytes | None:
    """Return the table's content under these columns; None if it is not in the station's own layout.

    A table from before the last column was added is widened by blank cells.
    """
    header = table_bytes(columns, [])
    old = path.read_bytes() if path.exists() else b""
    if not old or old.startswith(header):
        return (old or header).rstrip(b"\n") + b"\n"
    if columns[-2] != ORIGIN[-1] or not old.startswith(table_bytes(columns[:-1], [])):
        return None
    rows = list(csv.reader(io.StringIO(old.decode(errors="surrogateescape"))))[1:]
    widened = csv_text(row + [""] * (len(columns) - len(row)) for row in rows if row)
    return header + widened.encode(errors="surrogateescape")


def append(path: Path, columns: Sequence[str], rows: Sequence[Row]) -> None:
    if (old := appendable(path, columns)) is None:
        raise InputError(f"{path} is not in the station's own layout, so it cannot be added to. Move it away.")
    write_whole(path, old + table_bytes(columns, rows).partition(b"\n")[2])


def rewrite(old: Path, columns: Sequence[str], rows: Sequence[Row]) -> None:
    """Put a CSV file of these rows in the place of a table in another layout, or a workbook, which goes to raw/."""
    path = old.with_suffix(".csv")
    set_aside(old.parent, old.stem, old.read_bytes(), old.suffix)
    write_whole(path, table_bytes(columns, rows))
    if old != path:
        try:
            old.unlink()
        except OSError:  # it is open in a spreadsheet, and stays the lot's file
            path.unlink()
            raise
