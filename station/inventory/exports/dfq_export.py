"""An inventory's readings for a plant's SPC."""

from collections.abc import Sequence
from pathlib import Path

from drivers.files.atomic import write_whole
from drivers.files.results.dfq_writer import ReadingSeries, dfq_bytes
from station.design.parts import Part
from station.errors import InputError
from station.inventory.interface import Inventory
from station.inventory.readings import drawn_size


def export_dfq(inventory: Inventory, path: Path) -> dict[str, list[ReadingSeries]]:
    """What was written, by part. A size that is exact, or is made in grades, has no limits."""
    readings: dict[tuple[str, str], list[tuple[str, float, str]]] = {}
    for each in inventory.readings().values():
        for reading in each.readings:
            row = each.serial, reading.value_mm, reading.origin.time
            readings.setdefault((each.part, reading.characteristic), []).append(row)
    parts: dict[str, list[ReadingSeries]] = {}
    for name, part in inventory.design.parts.items():
        for key in part.readable:
            if (name, key) in readings:
                parts.setdefault(name, []).append(_series(part, key, readings[name, key]))
    if not parts:
        raise InputError("there are no readings to export. Check the lot or the store, or measure some parts first.")
    write_whole(path, dfq_bytes(inventory.design.name, parts))
    return parts


def _series(part: Part, key: str, readings: Sequence[tuple[str, float, str]]) -> ReadingSeries:
    if (size := drawn_size(part, key)) is None:
        return ReadingSeries(key, None, None, readings, "" if key in part.index_keys else "mm")
    graded = key in part.characteristics and part.characteristics[key].grades
    limits = (size.nominal + size.lower, size.nominal + size.upper) if size.upper > size.lower and not graded else None
    return ReadingSeries(key, size.nominal, limits, readings)
