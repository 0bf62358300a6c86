"""All that a lot folder holds, replaced scans included, in the store's terms: read from one, or written as one."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import astuple, replace
from itertools import count, takewhile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from drivers.files.table_writer import table_bytes
from drivers.files.text import read_text
from station.bench.lot_files import IN_USE, NOT_USED, READINGS, SCANS, file_stem, read_cloud, scan_rows
from station.bench.lots import Lot
from station.bench.records import Origin, ScanRecord
from station.bench.spreadsheets import spreadsheet_bytes
from station.bench.stored_records import reading_of, scan_of, stored_reading, stored_scan
from station.errors import InputError
from station.store import Measured, StoredScan
from station.surfaces.inference import ScanError
from station.units import UM, Array

Logged = tuple[bool, str, ScanError, Origin]
File = tuple[str, bytes]


def read_measured(lot: Lot, warnings: list[str]) -> Iterator[Measured]:
    """What was assumed in reading a scan is added to `warnings`."""
    log: dict[str, list[Logged]] = {}
    for row in scan_rows(lot.folder):
        log.setdefault(row[0], []).append(row[1:])
    for serial, part in lot.part_of.items():
        readings = [stored_reading(each) for each in lot.readings[serial]]
        yield Measured(serial, part, readings, list(_scans(lot, serial, log.get(serial, []), warnings)))


def _scans(lot: Lot, serial: str, log: list[Logged], warnings: list[str]) -> Iterator[StoredScan]:
    """The log's used rows and the clouds pair off from the newest. Clouds left over were put there by hand."""
    stem, clouds = f"raw/{file_stem(serial)}", list[Path]()
    if serial in lot.clouds:
        replaced = takewhile(Path.exists, (lot.folder / f"{stem}.replaced.{n}.csv" for n in count(1)))
        clouds = [*replaced, lot.clouds[serial]]
    unlogged = len(clouds) - sum(used for used, *_ in log)
    rows = [(True, "", ScanError(), Origin())] * unlogged + log
    used_paths = iter([None] * -unlogged + clouds)
    unused_paths = (lot.folder / f"{stem}.not-used.{n}.csv" for n in count(1))
    for used, raw_file, error, origin in rows:
        path = next(used_paths if used else unused_paths)
        raw = _cloud_at(lot.folder / "raw" / Path(raw_file).name) if raw_file else None
        if path == lot.clouds.get(serial) and (current := lot.scan(serial)):
            cloud: Mapping[str, Array] | None = current.cloud
            raw = raw or current.centres
            warnings += current.remarks
        else:
            cloud = _cloud_at(path)
        scan = stored_scan(ScanRecord(cloud, raw, error, origin, complete=used))
        yield replace(scan, used=used and cloud is not None)


def _cloud_at(path: Path | None) -> Mapping[str, Array] | None:
    return read_cloud(path) if path and path.exists() else None


def read_calibrations(folder: Path) -> dict[str, dict[str, Any]]:
    found = {}
    for path in sorted((folder / "calibrations").glob("[!.]*.json")):
        try:
            found[unquote(path.stem)] = {**json.loads(read_text(path))}
        except (json.JSONDecodeError, TypeError):
            raise InputError(f"{path} is not a calibration. Restore it, or move it away.") from None
    return found


def lot_files(parts: Iterable[Measured], calibrations: Mapping[str, Mapping[str, Any]]) -> Iterator[File]:
    """Each file's path in the lot, and its content. Points and readings keep every digit."""
    readings: list[tuple[object, ...]] = []
    log: list[tuple[object, ...]] = []
    for measured in parts:
        readings += _reading_rows(measured) or [(measured.serial, measured.part, *[None] * (len(READINGS) - 2))]
        yield from _scan_files(measured, log)
    yield "readings.csv", spreadsheet_bytes(READINGS, readings)
    if log:
        yield "scans.csv", spreadsheet_bytes(SCANS, log)
    for name, calibration in calibrations.items():
        yield f"calibrations/{file_stem(name)}.json", json.dumps(calibration, indent=1).encode()


def _in(unit: float, value: float | None) -> float | None:
    """The shortest number of these units that reads back as the value or, if none does, the nearest."""
    if value is None:
        return None
    return next((near for digits in range(18) if (near := round(value / unit, digits)) * unit == value), value / unit)


def _reading_rows(measured: Measured) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = []
    for each in map(reading_of, measured.readings):
        value = each.characteristic, each.value_mm, "mm", each.raw_mm
        sigmas = _in(UM, each.sigma_mm), _in(UM, each.repeatability_mm)
        rows.append((measured.serial, measured.part, *value, *sigmas, *astuple(each.origin)))
    return rows


def _scan_files(measured: Measured, log: list[tuple[object, ...]]) -> Iterator[File]:
    stem, last = file_stem(measured.serial), sum(each.used for each in measured.scans)
    used_numbers, unused_numbers, raw_numbers = count(1), count(1), count(1)
    for stored in measured.scans:
        scan, raw_file = scan_of(stored), ""
        if not stored.used:
            name = f"raw/{stem}.not-used.{next(unused_numbers)}.csv"
        elif (number := next(used_numbers)) < last:
            name = f"raw/{stem}.replaced.{number}.csv"
        else:
            name = f"clouds/{stem}.csv"
        if scan.cloud:
            yield name, _exact_cloud(scan.cloud)
        if scan.raw:
            yield (raw_file := f"raw/{stem}.ball-centres.{next(raw_numbers)}.csv"), _exact_cloud(scan.raw)
        error = _in(UM, scan.error.normal_mm), _in(1e-6, scan.error.scale)
        log.append((measured.serial, IN_USE if stored.used else NOT_USED, raw_file, *error, *astuple(scan.origin)))


def _exact_cloud(cloud: Mapping[str, Array]) -> bytes:
    lines = ["feature,x,y,z\n"]
    for name, points in cloud.items():
        label = table_bytes([name], []).decode().strip()
        lines += [f"{label},{x!r},{y!r},{z!r}\n" for x, y, z in points.tolist()]
    return "".join(lines).encode()
