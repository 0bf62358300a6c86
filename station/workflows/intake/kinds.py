"""What kind of file it is, by its content."""

from contextlib import suppress
from pathlib import Path

from drivers.errors import FileError
from drivers.files.scans.points import SUFFIXES, read_setups
from drivers.files.table import header_names
from station.design.model import Design
from station.errors import InputError
from station.inventory.imports.readings import NoReadings, serials_stated
from station.inventory.machines import MACHINE_FILE
from station.workflows.intake.matches import Kind, Match

_BY_NAME: dict[str, Kind] = {MACHINE_FILE: "machine", "clouds.csv": "options"}
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".dfq", ".qif")


def kind_of(design: Design, path: Path) -> Kind:
    """Return it. A damaged scan or table is still one, so that its reader can say what is wrong."""
    suffix = path.suffix.lower()
    if named := _BY_NAME.get(path.name.lower()):
        return named
    if (suffix in SUFFIXES and suffix not in _TABLES) or _has_columns(path, "x", "y", "z"):
        return "scan"
    if suffix == ".qif" and _has_points(path):
        return "scan"
    if _is_about_kits(path):
        return "other"
    try:
        serials_stated(design, path)
    except NoReadings:
        return "scan" if _has_points(path) else "other"
    except (FileError, InputError):
        return "scan" if _has_points(path) else "readings" if suffix in _TABLES else "other"
    return "readings"


def unknown(name: str, path: Path) -> Match:
    """Return what is said of a file of the kind `other`."""
    if path.suffix.lower() == ".zip":
        return Match(name, "other", "unmatched", "A zip inside a zip is not opened. Give it by itself.")
    if _is_about_kits(path):
        return Match(name, "other", "unused", "It is about kits, and holds no part's measurements.")
    if _has_columns(path, "element", "step_um"):
        return Match(name, "other", "unused", "It is a table of sensitivities, which no design here names.")
    if path.name.lower().startswith(MACHINE_FILE):
        return Match(name, "other", "unmatched", f"If it describes the CMM, name it {MACHINE_FILE}.")
    if path.suffix.lower() in _TABLES:
        words = "A scan needs the columns x, y and z, and readings or a certificate a column 'serial'. It has neither."
        return Match(name, "other", "unmatched", words)
    if path.suffix.lower() == ".toml":
        return Match(name, "other", "unused", "It cannot be read as a design.")
    return Match(name, "other", "unused", "It is not a scan, a table of readings or a design.")


def _has_columns(path: Path, *names: str) -> bool:
    with suppress(FileError):
        return bool(header_names(path, names))
    return False


def _is_about_kits(path: Path) -> bool:
    return _has_columns(path, "kit", "serial", "clock_deg") or _has_columns(path, "kit", "surface")


def _has_points(path: Path) -> bool:
    with suppress(FileError):
        return any(file.features or file.faults for file in read_setups(path).values())
    return False
