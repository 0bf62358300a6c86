"""`readings.csv`: which part each serial is, its batch, and its readings."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from math import inf
from pathlib import Path

from drivers.errors import FileError
from drivers.files.table import Table, millimetres_per, read_table
from station.design.parts import Part
from station.inventory.lot.tables import (
    ORIGIN,
    Row,
    append,
    appendable,
    micrometres,
    optional_numbers,
    origins,
    rewrite,
    text_or_workbook,
)
from station.inventory.readings import is_flat_word
from station.inventory.records import Measurement
from station.inventory.repeats import MM_DECIMALS
from station.reading import PartReading
from station.units import UM

_REQUIRED = ("serial", "part")
_OPTIONAL = ("characteristic", "value", "unit", "raw_mm", "sigma_um", "repeatability_um", *ORIGIN)
READINGS = (*_REQUIRED, *_OPTIONAL, "batch")


@dataclass(frozen=True)
class ReadingRow:
    place: str
    serial: str
    part: str
    written: PartReading | None
    """With its name and its value as they are written. None where the row only declares the serial."""
    unit: str
    batch: str

    def reading(self, part: Part, key: str) -> PartReading:
        """Return the reading under our name `key`, in mm unless it is an index."""
        assert self.written
        value = self.written.value_mm
        if key not in part.index_keys and value != inf:
            if not self.unit:
                raise FileError("the value has no unit. Write mm, um or in.")
            value *= millimetres_per(self.unit)
        return replace(self.written, characteristic=key, value_mm=value)


def readings_file(folder: Path) -> Path:
    return text_or_workbook(folder, "readings")


def reading_rows(path: Path, warnings: list[str], default_unit: str | None = None) -> Iterator[ReadingRow]:
    table = read_table(path, _REQUIRED, _OPTIONAL, short_rows=True)
    text = zip(*(table.text(column) for column in ("serial", "part", "characteristic", "unit")), strict=True)
    more = (optional_numbers(table, *each) for each in (("raw_mm", 1), ("sigma_um", UM), ("repeatability_um", UM)))
    numbers = zip(_values(table), *more, strict=True)
    rows = zip(text, numbers, origins(table), _batches(table, warnings), strict=True)
    for row, ((serial, part, key, unit), (value, raw, sigma, repeatability), origin, batch) in enumerate(rows):
        if value is not None and not key:
            raise FileError(
                f"{table.place(row)}: the value has no characteristic. Name it in a column 'characteristic'."
            )
        written = None if value is None else PartReading(key.lower(), value, raw, sigma, repeatability, origin)
        yield ReadingRow(
            table.place(row), serial, part, written, unit or table.unit("value") or default_unit or "", batch
        )


def _values(table: Table) -> list[float | None]:
    """Return the numbers, with infinity for a flat's radius."""
    with suppress(FileError):
        return optional_numbers(table, "value")
    return [
        None if not cell else inf if is_flat_word(cell) else table.number("value", row, cell)
        for row, cell in enumerate(table.text("value"))
    ]


def _batches(table: Table, warnings: list[str]) -> list[str]:
    """Return each row's batch. No prediction needs it, so a column that cannot be read only warns."""
    try:
        if table.has("batch"):
            return table.text("batch")
    except FileError as error:
        warnings.append(f"The column 'batch' is not used. {error}")
    return [""] * len(table)


def add_readings(folder: Path, measurements: Sequence[Measurement]) -> None:
    """In one write. A readings file in another layout, or a workbook, goes to raw/, and its rows to readings.csv."""
    folder.mkdir(parents=True, exist_ok=True)
    path = readings_file(folder)
    rows = []
    for each in measurements:
        own = [_row(each.serial, each.part, reading, reading.unit, each.batch) for reading in each.readings]
        rows += own or [_row(each.serial, each.part, None, "", each.batch)]
    if appendable(path, READINGS):
        append(path, READINGS, rows)
    else:
        old = [_row(row.serial, row.part, row.written, row.unit, row.batch) for row in reading_rows(path, [])]
        rewrite(path, READINGS, old + rows)


def _row(serial: str, part: str, reading: PartReading | None, unit: str, batch: str) -> Row:
    if reading is None:
        return (serial, part, *[None] * len(_OPTIONAL), batch)
    value = round(reading.value_mm, MM_DECIMALS) if unit == "mm" else reading.value_mm
    sigmas = micrometres(reading.sigma_mm), micrometres(reading.repeatability_mm)
    return (serial, part, reading.characteristic, value, unit, reading.raw_mm, *sigmas, *astuple(reading.origin), batch)
