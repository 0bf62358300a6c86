"""A shelf's readings for a plant's SPC."""

from pathlib import Path

from drivers.files.atomic import write_whole
from drivers.files.dfq_writer import Series, dfq_bytes
from station.bench.lots import Shelf
from station.bench.shelf_readings import kept_readings
from station.errors import InputError


def export_dfq(shelf: Shelf, path: Path) -> dict[str, list[Series]]:
    """What was written, by part. A size that is exact, or is made in grades, has no limits."""
    readings: dict[tuple[str, str], list[tuple[str, float, str]]] = {}
    for each in kept_readings(shelf).values():
        for reading in each.readings:
            row = each.serial, reading.value_mm, reading.origin.time
            readings.setdefault((each.part, reading.characteristic), []).append(row)
    parts: dict[str, list[Series]] = {}
    for name, part in shelf.design.parts.items():
        for key, characteristic in part.characteristics.items():
            if (name, key) in readings:
                size = characteristic.size
                banded = size.upper > size.lower and not characteristic.grades
                limits = (size.nominal + size.lower, size.nominal + size.upper) if banded else None
                parts.setdefault(name, []).append(Series(key, size.nominal, limits, readings[name, key]))
    if not parts:
        raise InputError("there are no readings to export. Check the lot or the store, or measure some parts first.")
    write_whole(path, dfq_bytes(shelf.design.name, parts))
    return parts
