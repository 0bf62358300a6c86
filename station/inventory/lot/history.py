"""All that a lot folder holds, replaced scans included, in the store's terms: read from one, or written as one."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import astuple, replace
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from drivers.files.table_writer import table_bytes
from drivers.files.text import read_text
from station.errors import InputError
from station.inventory.database.records import centring_of, machine_of, measured_of, scan_of, stored_scan
from station.inventory.lot.centring_table import CENTRING, centring_rows
from station.inventory.lot.files import cloud_bytes, file_stem
from station.inventory.lot.folder import Lot
from station.inventory.lot.machine_folders import MACHINES
from station.inventory.lot.readings_table import READINGS
from station.inventory.lot.scan_log import IN_USE, LOG, NOT_USED, SCANS
from station.inventory.lot.tables import File, Row, exactly_in
from station.inventory.machines import machine_files
from station.store import StoredMachine, StoredMeasurements
from station.units import UM


def read_measured(lot: Lot, warnings: list[str]) -> Iterator[StoredMeasurements]:
    """What was assumed in reading a scan is added to `warnings`."""
    for serial in lot.part_of:
        history = lot.scan_history(serial, warnings)
        scans = [replace(stored_scan(scan), used=scan.complete and scan.cloud is not None) for scan in history]
        yield replace(measured_of(lot.measurement(serial)), scans=scans)


def read_calibrations(folder: Path) -> dict[str, dict[str, Any]]:
    found = {}
    for path in sorted((folder / "calibrations").glob("[!.]*.json")):
        try:
            found[unquote(path.stem)] = {**json.loads(read_text(path))}
        except (json.JSONDecodeError, TypeError):
            raise InputError(f"{path} is not a calibration. Restore it, or move it away.") from None
    return found


def lot_files(parts: Iterable[StoredMeasurements], calibrations: Mapping[str, Mapping[str, Any]]) -> Iterator[File]:
    """Each file's path in the lot, and its content. Points and readings keep every digit."""
    readings: list[Row] = []
    centring: list[Row] = []
    log: list[tuple[Row, StoredMachine | None]] = []
    for measured in parts:
        readings += _reading_rows(measured)
        centring += centring_rows(measured.serial, [centring_of(each) for each in measured.centring])
        yield from _scan_files(measured, log)
    yield "readings.csv", table_bytes(READINGS, readings, pin_text=True)
    if centring:
        yield "centring.csv", table_bytes(CENTRING, centring, pin_text=True)
    if log:
        yield from _log_files(log)
    for name, calibration in calibrations.items():
        yield f"calibrations/{file_stem(name)}.json", json.dumps(calibration, indent=1).encode()


def _reading_rows(measured: StoredMeasurements) -> list[Row]:
    rows: list[Row] = []
    for each in measured.readings:
        value = each.characteristic, each.value_mm, each.unit, each.raw_mm
        sigmas = exactly_in(UM, each.sigma_mm), exactly_in(UM, each.repeatability_mm)
        rows.append((measured.serial, measured.part, *value, *sigmas, *astuple(each.origin), measured.batch))
    return rows or [(measured.serial, measured.part, *[None] * (len(READINGS) - 3), measured.batch)]


def _scan_files(measured: StoredMeasurements, log: list[tuple[Row, StoredMachine | None]]) -> Iterator[File]:
    stem = file_stem(measured.serial)
    last = sum(each.used for each in measured.scans)
    used_numbers = count(1)
    unused_numbers = count(1)
    raw_numbers = count(1)
    for stored in measured.scans:
        scan = scan_of(stored)
        raw_file = ""
        if not stored.used:
            name = f"raw/{stem}.not-used.{next(unused_numbers)}.csv"
        elif (number := next(used_numbers)) < last:
            name = f"raw/{stem}.replaced.{number}.csv"
        else:
            name = f"clouds/{stem}.csv"
        if scan.cloud:
            yield name, cloud_bytes(scan.cloud, exact=True)
        if scan.raw:
            yield (raw_file := f"raw/{stem}.ball-centres.{next(raw_numbers)}.csv"), cloud_bytes(scan.raw, exact=True)
        error = exactly_in(UM, scan.error.normal_mm), exactly_in(1e-6, scan.error.scale)
        row = (measured.serial, IN_USE if stored.used else NOT_USED, raw_file, *error, *astuple(scan.origin))
        log.append((row, stored.machine))


def _log_files(log: list[tuple[Row, StoredMachine | None]]) -> Iterator[File]:
    """Yield the log and its machines. One that all scans share is the lot's own, which no row need name."""
    machines = dict.fromkeys(machine for _, machine in log)
    shared = len(machines) == 1
    rows = [(*row, "" if shared or not own else own.name) for row, own in log]
    yield LOG, table_bytes(SCANS, rows, pin_text=True)
    for machine in filter(None, machines):
        for name, content in machine_files(machine_of(machine)):
            yield name if shared else f"{MACHINES}/{machine.name}/{name}", content
