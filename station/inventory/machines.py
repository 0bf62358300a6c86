"""`machine.toml`: a CMM's data sheet and its scan of a reference sphere, read and written."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError

from calibration.errors import CalibrationError
from calibration.machine import ASSUMED, DataSheet, Machine, SphereScan
from calibration.machine.lobing import SPHERE_SIGMA_MM
from drivers.errors import FileError
from drivers.files.scans.points import read_point_file
from drivers.files.table_writer import table_bytes
from drivers.files.text import read_text
from station.design.drawing import DrawingTable, Number, Positive, Tolerance
from station.design.parsing import explain, parse_toml
from station.errors import InputError
from station.units import UM, Array

MACHINE_FILE = "machine.toml"
SPHERE_FILE = "sphere.csv"
COVERAGE = 2  # a certificate states its uncertainty at k = 2
MOST_REMEMBERED = 64

_remembered: dict[str, Machine] = {}


class SphereEntry(DrawingTable):
    file: str
    diameter: Positive
    uncertainty_um: Tolerance | None = None
    unit: str | None = None


class MachineEntry(DrawingTable):
    format: Literal[1] = 1
    name: Annotated[str, Field(max_length=200)] = ""
    length_error_um: Any
    probing_error_um: Number
    assumed: bool = False
    sphere: SphereEntry | None = None


def remembered(machine: Machine) -> Machine:
    """Return the one object that stands for this machine, so that its lobing is fitted only once."""
    if len(_remembered) > MOST_REMEMBERED:
        _remembered.clear()
    return _remembered.setdefault(machine.id, machine)


def declared(machine: Machine | None) -> Machine | None:
    """Return the machine, unless it is only the one that stands in for an undeclared machine."""
    return machine if machine and machine.id != ASSUMED.id else None


def read_machine(path: Path) -> Machine:
    """Return the machine that the file describes. A sphere scan that cannot be used is refused now."""
    tables = parse_toml(read_text(path), str(path))
    try:
        entry = MachineEntry.model_validate(tables)
    except ValidationError as error:
        raise InputError(explain(error, tables, str(path))) from None
    sphere = entry.sphere
    scan = None
    try:
        if sphere:
            points = read_sphere_points(path.parent / sphere.file.replace("\\", "/"), sphere.unit)
            scan = sphere_scan(points, sphere.diameter, sphere.uncertainty_um)
        sheet = DataSheet.parse(entry.length_error_um, entry.probing_error_um)
    except (CalibrationError, FileError) as error:
        raise InputError(f"{path}: {error}") from None
    source = f"{path}, {sphere.file}" if sphere else str(path)
    return checked(Machine(sheet, scan, entry.name.strip(), entry.assumed), source)


def sphere_scan(points_mm: Array, diameter_mm: float, uncertainty_um: float | None) -> SphereScan:
    """Return the scan of a sphere whose certificate gives this diameter and its uncertainty at k = 2."""
    sigma = SPHERE_SIGMA_MM if uncertainty_um is None else uncertainty_um * UM / COVERAGE
    return SphereScan(points_mm, diameter_mm, sigma)


def checked(machine: Machine, source: str) -> Machine:
    """Return the machine with its lobing fitted. An error names `source`."""
    machine = remembered(machine)
    try:
        remarks_on(machine)
    except CalibrationError as error:
        raise InputError(f"{source}: {error}") from None
    return machine


def remarks_on(machine: Machine | None) -> list[str]:
    """Return the warnings that its sphere scan calls for."""
    return (
        [f"The machine's sphere scan: {words}" for words in lobing.remarks]
        if (lobing := machine and machine.lobing)
        else []
    )


def read_sphere_points(path: Path, unit: str | None = None) -> Array:
    """Return the surface points of a sphere scan in any format, in mm."""
    features = read_point_file(path, unit).features
    if len(features) > 1:
        features = {name: points for name, points in features.items() if name.lower() == "sphere"}
    if len(features) != 1:
        raise FileError(f"{path} holds several features. Export the sphere alone, or call it 'sphere'.")
    (points,) = features.values()
    if points.compensated is False:
        raise FileError(f"{path} holds ball centres. Export the sphere's points compensated, as surface points.")
    return points.points_mm


def machine_files(machine: Machine, sphere_file: str = SPHERE_FILE) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each file that `read_machine` reads back as this machine; machine.toml last."""
    entries: dict[str, object] = {"format": 1}
    if machine.name:
        entries["name"] = machine.name
    entries["length_error_um"] = machine.sheet.length_error
    entries["probing_error_um"] = machine.sheet.probing_error_um
    if machine.assumed:
        entries["assumed"] = True
    text = _toml(entries)
    if sphere := machine.sphere:
        uncertainty = round(round(sphere.sigma_mm, 12) * COVERAGE / UM, 9)
        entries = {"file": sphere_file, "diameter": float(sphere.diameter_mm), "uncertainty_um": float(uncertainty)}
        text += f"\n[sphere]\n{_toml(entries)}"
        yield sphere_file, table_bytes(("x", "y", "z"), sphere.points.tolist())
    yield MACHINE_FILE, text.encode()


def _toml(entries: dict[str, object]) -> str:
    return "".join(f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in entries.items())
