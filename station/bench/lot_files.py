"""The files of a lot folder, which docs/lots.md describes."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple
from pathlib import Path
from urllib.parse import quote, unquote

import numpy as np

from drivers.errors import FileError
from drivers.files.atomic import write_whole
from drivers.files.point_tables import points_by_feature
from drivers.files.table import Table, millimetres_per, read_table
from drivers.files.table_writer import table_bytes
from station.bench.lot_clouds import cloud_stem
from station.bench.records import Measurement, Origin, Reading, ScanRecord
from station.errors import InputError
from station.surfaces.inference import ScanError
from station.units import UM, Array

ORIGIN = ("time", "instrument", "calibration", "temperature_c", "override")
READINGS = ("serial", "part", "characteristic", "value", "unit", "raw_mm", "sigma_um", "repeatability_um", *ORIGIN)
SCANS = ("serial", "state", "raw_file", "sigma_um", "scale_sigma_ppm", *ORIGIN)
IN_USE, NOT_USED = "used", "not used"


def file_stem(name: str) -> str:
    """A serial as a file's name: whatever could mean something to a file system is written as %XX."""
    stem = "".join(each if each.isalnum() else quote(each, safe=" +=()@#,") for each in name)
    return f"%2E{stem[1:]}" if stem.startswith(".") else stem


def check_serial(serial: str) -> None:
    if not serial or serial != serial.strip() or not serial.isprintable() or len(serial) > 64:
        raise InputError(
            f"{serial!r} cannot be a serial. Give 1 to 64 printable characters, with no space at either end."
        )


def read_cloud(path: Path) -> dict[str, Array]:
    """A labelled table, under its own names. `scan_files.read_scan` reads every other kind."""
    cloud = points_by_feature(table := read_table(path, ("feature", "x", "y", "z")))
    if "" in cloud:
        raise FileError(f"{table.place(0)}: the point has no feature. Name it, or delete it.")
    return cloud


def cloud_bytes(cloud: Mapping[str, Array]) -> bytes:
    lines = ["feature,x,y,z\n"]
    for name, points in cloud.items():
        label = table_bytes([name], []).decode().strip()
        lines += [f"{label},{x:.6f},{y:.6f},{z:.6f}\n" for x, y, z in points.tolist()]
    return "".join(lines).encode()


def _optional(table: Table, column: str, unit: float = 1.0) -> list[float | None]:
    return [None if np.isnan(value) else float(value) * unit for value in table.numbers(column, np.nan)]


def _origins(table: Table) -> Iterator[Origin]:
    time, instrument, calibration, override = (table.text(each) for each in ORIGIN if each != "temperature_c")
    return map(Origin, time, instrument, calibration, _optional(table, "temperature_c"), override)


def readings_file(folder: Path) -> Path:
    """readings.csv, unless the lot has a workbook in its place."""
    text, workbook = folder / "readings.csv", folder / "readings.xlsx"
    if text.exists() and workbook.exists():
        raise InputError(f"{folder} has both readings.csv and readings.xlsx. Keep one, and move the other away.")
    return workbook if workbook.exists() else text


def reading_rows(path: Path, default_unit: str | None = None) -> Iterator[tuple[str, str, str, Reading | None]]:
    """Each row's place, serial, part and, unless it only declares the serial, reading."""
    table = read_table(path, READINGS[:2], READINGS[2:], short_rows=True)
    text = zip(*(table.text(column) for column in ("serial", "part", "characteristic", "unit")), strict=True)
    numbers = zip(
        *(
            _optional(table, *each)
            for each in (("value", 1), ("raw_mm", 1), ("sigma_um", UM), ("repeatability_um", UM))
        ),
        strict=True,
    )
    for row, ((serial, part, key, unit), (value, *more), origin) in enumerate(
        zip(text, numbers, _origins(table), strict=True)
    ):
        reading = None
        if value is not None:
            try:
                if not key:
                    raise FileError("the value has no characteristic. Name it in a column 'characteristic'.")
                if not (unit := unit or table.unit("value") or default_unit or ""):
                    raise FileError("the value has no unit. Write mm, um or in.")
                reading = Reading(key.lower(), value * millimetres_per(unit), more[0], more[1], more[2], origin)
            except FileError as error:
                raise FileError(f"{table.place(row)}: {error}") from None
        yield table.place(row), serial, part, reading


def scan_rows(folder: Path) -> Iterator[tuple[str, bool, str, ScanError, Origin]]:
    """Each logged scan's serial, whether its cloud was put to use, and its raw file."""
    if (folder / "scans.csv").exists():
        table = read_table(folder / "scans.csv", SCANS[:2], SCANS[2:])
        errors = map(ScanError, table.numbers("sigma_um", 0.0) * UM, table.numbers("scale_sigma_ppm", 0.0) * 1e-6)
        used = [state == IN_USE for state in table.text("state")]
        yield from zip(table.text("serial"), used, table.text("raw_file"), errors, _origins(table), strict=True)


def _micrometres(value: float | None) -> float | None:
    return None if value is None else round(value / UM, 4)


def _reading_row(serial: str, part: str, reading: Reading | None) -> tuple[object, ...]:
    if reading is None:
        return (serial, part, *[None] * (len(READINGS) - 2))
    sigmas = _micrometres(reading.sigma_mm), _micrometres(reading.repeatability_mm)
    value = round(reading.value_mm, 7)
    return (serial, part, reading.characteristic, value, "mm", reading.raw_mm, *sigmas, *astuple(reading.origin))


def _set_aside(folder: Path, stem: str, content: bytes, suffix: str = ".csv") -> str:
    """Into raw/, under a name that nothing else has."""
    (folder / "raw").mkdir(exist_ok=True)
    name = next(name for n in range(1, 10**9) if not (folder / (name := f"raw/{stem}.{n}{suffix}")).exists())
    write_whole(folder / name, content)
    return name


def _append(path: Path, columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    header, old = table_bytes(columns, []), path.read_bytes() if path.exists() else b""
    if old and not old.startswith(header):
        raise InputError(f"{path} is not in the station's own layout, so it cannot be added to. Move it away.")
    write_whole(path, (old.rstrip(b"\n") + b"\n" if old else header) + table_bytes(columns, rows)[len(header) :])


def add_readings(folder: Path, measurements: Sequence[Measurement]) -> None:
    """In one write. A readings file in another layout, or a workbook, goes to raw/, and its rows to readings.csv."""
    folder.mkdir(parents=True, exist_ok=True)
    old, path = readings_file(folder), folder / "readings.csv"
    rows = []
    for each in measurements:
        own = [_reading_row(each.serial, each.part, reading) for reading in each.readings]
        rows += own or [_reading_row(each.serial, each.part, None)]
    if not old.exists() or (content := old.read_bytes()).startswith(table_bytes(READINGS, [])):
        _append(path, READINGS, rows)
        return
    rows = [*(_reading_row(*row[1:]) for row in reading_rows(old)), *rows]
    _set_aside(folder, "readings", content, old.suffix)
    write_whole(path, table_bytes(READINGS, rows))
    if old != path:
        try:
            old.unlink()
        except OSError:  # it is open in a spreadsheet, and stays the lot's file
            path.unlink()
            raise


def add_to_lot(folder: Path, measurement: Measurement) -> None:
    """Nothing is overwritten: a replaced cloud, and a readings file in another layout, go to raw/."""
    (folder / "clouds").mkdir(parents=True, exist_ok=True)
    for name, calibration in measurement.calibrations.items():
        if not (kept := folder / "calibrations" / f"{file_stem(name)}.json").exists():
            kept.parent.mkdir(exist_ok=True)
            write_whole(kept, json.dumps(calibration, indent=1).encode())
    add_readings(folder, [measurement])
    if measurement.scan:
        _add_scan(folder, measurement.serial, measurement.scan)


def _add_scan(folder: Path, serial: str, scan: ScanRecord) -> None:
    stem, path = file_stem(serial), folder / "clouds" / f"{file_stem(serial)}.csv"
    raw = _set_aside(folder, f"{stem}.ball-centres", cloud_bytes(scan.raw)) if scan.raw else ""
    others = [each for each in path.parent.iterdir() if serial in (name := cloud_stem(each), unquote(name))]
    used = scan.cloud is not None and (scan.complete or not others)
    if scan.cloud is not None and used:
        if path.exists():
            _set_aside(folder, f"{stem}.replaced", path.read_bytes())
        write_whole(path, cloud_bytes(scan.cloud))
        for other in (each for each in others if not each.samefile(path)):
            (folder / "raw").mkdir(exist_ok=True)
            names = (folder / "raw" / f"{stem}.superseded.{n}{other.suffix * other.is_file()}" for n in range(1, 10**9))
            other.rename(next(name for name in names if not name.exists()))
    error = _micrometres(scan.error.normal_mm), round(scan.error.scale * 1e6, 3)
    _append(folder / "scans.csv", SCANS, [(serial, IN_USE if used else NOT_USED, raw, *error, *astuple(scan.origin))])
