"""Which files of a lot hold each serial's scan, and what `clouds.csv` says about them."""

from collections.abc import Collection
from fnmatch import fnmatchcase
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from drivers.errors import FileError
from drivers.files.lengths import is_length
from drivers.files.scans.points import SUFFIXES
from drivers.files.table import read_table
from station.errors import InputError
from station.inventory.imports.scan_files import ScanOptions, is_litter

_FLIPS = {"": False, "no": False, "yes": True}


def find_clouds(folder: Path, serials: Collection[str]) -> tuple[dict[str, Path], list[str]]:
    """Each serial's file or folder, and a warning for everything else."""
    clouds: dict[str, Path] = {}
    warnings = []
    for path in sorted(each for each in (folder / "clouds").glob("*") if not is_litter(each)):
        stem = cloud_stem(path)
        serial = stem if stem in serials else unquote(stem)
        if not stem or serial not in serials:
            warnings.append(
                f"{path} is not used: a cloud is named <serial>.csv, with its serial in readings.csv. "
                f"It may also be a folder, or end in {', '.join(SUFFIXES[1:])}."
            )
        elif clouds.setdefault(serial, path) != path:
            raise InputError(f"{clouds[serial]} and {path} are both {serial}'s scan. Move one away.")
    return clouds, warnings


def cloud_stem(path: Path) -> str:
    """Blank for a file that is no cloud."""
    return path.name if path.is_dir() else path.stem if path.suffix.lower() in SUFFIXES else ""


def cloud_options(folder: Path, clouds: dict[str, Path], own: Collection[str]) -> dict[str, ScanOptions]:
    """The last row that matches a file counts. The CSV files of the `own` serials are the station's, and need none."""
    if not (folder / "clouds.csv").exists():
        return {}
    table = read_table(folder / "clouds.csv", ["file"], ["unit", "ball_radius_mm", "flip"])
    options = {}
    columns = table.text("file"), table.text("unit"), table.numbers("ball_radius_mm", np.nan), table.text("flip")
    for row, (pattern, unit, radius, flip) in enumerate(zip(*columns, strict=True)):
        if (unit and not is_length(unit)) or flip.lower() not in _FLIPS or radius < 0:
            raise FileError(f"{table.place(row)}: give a unit such as mm or in, a radius of 0 or more, and yes or no.")
        chosen = ScanOptions(unit or None, None if np.isnan(radius) else float(radius), _FLIPS[flip.lower()])
        for serial, path in clouds.items():
            named = pattern == serial or fnmatchcase(path.name.lower(), pattern.lower())
            if named and not (serial in own and path.suffix == ".csv"):
                options[serial] = chosen
    return options
