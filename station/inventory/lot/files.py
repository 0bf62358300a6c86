"""A lot's clouds as files, and a measurement added to its folder. See docs/reference/lots.md."""

import json
from collections.abc import Mapping
from dataclasses import astuple
from pathlib import Path
from urllib.parse import quote, unquote

from drivers.errors import FileError
from drivers.files.atomic import write_whole
from drivers.files.scans.point_tables import points_by_setup
from drivers.files.table import read_table
from drivers.files.table_writer import table_bytes
from station.errors import InputError
from station.inventory.lot.clouds import cloud_stem
from station.inventory.lot.machine_folders import keep_machine
from station.inventory.lot.readings_table import add_readings
from station.inventory.lot.scan_log import IN_USE, NOT_USED, add_to_log
from station.inventory.lot.tables import micrometres, set_aside
from station.inventory.machines import declared
from station.inventory.records import Measurement, ScanRecord
from station.surfaces.clouds import merge_setups, split_setups
from station.units import Array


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
    setups = points_by_setup(table := read_table(path, ("feature", "x", "y", "z")))
    if any("" in features for features in setups.values()):
        raise FileError(f"{table.place(0)}: the point has no feature. Name it, or delete it.")
    return merge_setups(setups)


def cloud_bytes(cloud: Mapping[str, Array], *, exact: bool = False) -> bytes:
    """Return the cloud as a table: to a nanometre or, if `exact`, with every digit."""
    setups = split_setups(cloud)
    labelled = any(setups)
    digits = "" if exact else ".6f"
    lines = [f"feature,x,y,z{',setup' * labelled}\n"]
    for label, features in setups.items():
        end = f",{_cell(label)}\n" if labelled else "\n"
        for name, points in features.items():
            start = _cell(name)
            lines += [f"{start},{x:{digits}},{y:{digits}},{z:{digits}}{end}" for x, y, z in points.tolist()]
    return "".join(lines).encode()


def _cell(text: str) -> str:
    return table_bytes([text], []).decode().strip()


def add_to_lot(folder: Path, measurement: Measurement) -> None:
    """Add all but the centring, which `LotInventory.add` sees to. A cloud that is replaced goes to raw/."""
    (folder / "clouds").mkdir(parents=True, exist_ok=True)
    for name, calibration in measurement.calibrations.items():
        if not (kept := folder / "calibrations" / f"{file_stem(name)}.json").exists():
            kept.parent.mkdir(exist_ok=True)
            write_whole(kept, json.dumps(calibration, indent=1).encode())
    add_readings(folder, [measurement])
    if measurement.scan:
        _add_scan(folder, measurement.serial, measurement.scan)


def _add_scan(folder: Path, serial: str, scan: ScanRecord) -> None:
    stem = file_stem(serial)
    path = folder / "clouds" / f"{file_stem(serial)}.csv"
    machine = keep_machine(folder, own) if (own := declared(scan.machine)) else ""
    raw = set_aside(folder, f"{stem}.ball-centres", cloud_bytes(scan.raw)) if scan.raw else ""
    others = [each for each in path.parent.iterdir() if serial in (name := cloud_stem(each), unquote(name))]
    used = scan.cloud is not None and (scan.complete or not others)
    if scan.cloud is not None and used:
        if path.exists():
            set_aside(folder, f"{stem}.replaced", path.read_bytes())
        write_whole(path, cloud_bytes(scan.cloud))
        for other in (each for each in others if not each.samefile(path)):
            (folder / "raw").mkdir(exist_ok=True)
            names = (folder / "raw" / f"{stem}.superseded.{n}{other.suffix * other.is_file()}" for n in range(1, 10**9))
            other.rename(next(name for name in names if not name.exists()))
    error = micrometres(scan.error.normal_mm), round(scan.error.scale * 1e6, 3)
    add_to_log(folder, [(serial, IN_USE if used else NOT_USED, raw, *error, *astuple(scan.origin), machine)])
