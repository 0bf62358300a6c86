"""Readings from inspection reports onto a shelf: all of them or none, and only those that it does not have yet."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from drivers.errors import FileError
from drivers.files.lengths import millimetres_per
from drivers.files.result import Result
from drivers.files.results import read_results
from drivers.files.table import header_names
from station.bench.lot_files import check_serial, reading_rows
from station.bench.lots import Shelf, check_same_part
from station.bench.records import Measurement, Origin, Reading
from station.bench.shelf_readings import add_together, kept_readings, one_change
from station.design.model import Design
from station.errors import InputError, suggestion
from station.surfaces.model import check_reading

_MOST_LISTED = 30

Row = tuple[Result, Reading | None]
"""With the whole reading, where the file is one of the station's own tables."""


@dataclass(frozen=True)
class Given:
    """What the user says about the files."""

    part: str | None = None
    serial: str | None = None
    unit: str | None = None


@dataclass
class Added:
    readings: int = 0
    already_there: int = 0
    serials: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def import_readings(shelf: Shelf, paths: Sequence[Path], given: Given) -> Added:
    design, added = shelf.design, Added()
    if given.part and given.part not in design.parts:
        raise InputError(f"the design has no part '{given.part}'. {suggestion(given.part, design.parts)}")
    if given.unit:
        millimetres_per(given.unit)
    files = [(path, _chosen(path, _rows(path, given.unit), given)) for path in paths]
    with one_change(shelf):
        kept = kept_readings(shelf)
        part_of = {serial: each.part for serial, each in kept.items()}
        there = Counter(_key(serial, reading) for serial, each in kept.items() for reading in each.readings)
        new: dict[str, list[Reading]] = {}
        for path, rows in files:
            offered: Counter[Hashable] = Counter()  # each one that is there cancels one, so equal repeats all count
            for serial, reading in _readings(design, path, rows, given, part_of, added):
                offered[key := _key(serial, reading)] += 1
                if offered[key] > there[key]:
                    new.setdefault(serial, []).append(reading)
                else:
                    added.already_there += 1
            there |= offered
        if new:
            add_together(shelf, [Measurement(serial, part_of[serial], own) for serial, own in new.items()])
    added.readings, added.serials = sum(map(len, new.values())), list(new)
    return added


def _key(serial: str, reading: Reading) -> Hashable:
    """As fine as a lot's file keeps a value, and a DFQ file a time."""
    return serial, reading.characteristic, round(reading.value_mm, 7), reading.origin.time[:19]


def _rows(path: Path, unit: str | None) -> list[Row]:
    if (results := read_results(path, unit)) is not None:
        return [(result, None) for result in results]
    if not header_names(path, ("serial", "part")):
        raise FileError(
            f"{path} is not Q-DAS DFQ, QIF, a Calypso table of characteristics (…_chr.txt), "
            "or a table of serial, part, characteristic, value and unit. Export one of those."
        )
    return [
        (Result(place, (each.characteristic,), each.value_mm, "", serial, (part,)), each)
        for place, serial, part, each in reading_rows(path, unit)
        if each
    ]


def _chosen(path: Path, rows: list[Row], given: Given) -> list[Row]:
    """Of a file with several kinds of part, --part picks one. --serial must not merge parts."""
    kinds = dict.fromkeys(result.part for result, _ in rows)
    if given.part and len(kinds) > 1 and not (rows := [row for row in rows if given.part in row[0].part]):
        listed = _listed([" / ".join(kind) for kind in kinds])
        raise InputError(f"{path} holds several parts, and none is '{given.part}': {listed}. Export one file for each.")
    if given.serial and len(pieces := {(result.part, result.serial) for result, _ in rows}) > 1:
        raise InputError(f"{path} holds {len(pieces)} parts, which cannot share a serial. Leave out --serial.")
    return rows


def _readings(
    design: Design, path: Path, rows: Sequence[Row], given: Given, part_of: dict[str, str], added: Added
) -> list[tuple[str, Reading]]:
    found, unknown = [], dict[str, str]()
    for result, whole in rows:
        try:
            serial, part = _identity(design, result, given, part_of)
            known = design.parts[part].characteristics
            if (
                key := next((ours for name in result.names if (ours := design.our_name(part, name)) in known), None)
            ) is None:
                unknown[result.names[0]] = part
            elif result.value is None:
                added.warnings.append(f"{result.place}: '{result.names[0]}' has no valid size, and is left out.")
            else:
                value = result.value if whole else result.value * _unit_mm(result, given.unit)
                check_reading(design.parts[part], key, value)
                reading = whole or Reading(key, value, origin=Origin(result.time, path.name))
                found.append((serial, replace(reading, characteristic=key)))
                part_of[serial] = part
        except (InputError, FileError) as error:
            raise InputError(f"{result.place}: {error}") from None
    if not found:
        raise InputError(f"{path} gives no reading that the design knows. {_how_to_map(design, unknown)}".strip())
    if unknown:
        added.unknown += [name for name in unknown if name not in added.unknown]
        added.warnings.append(f"{path}: {_how_to_map(design, unknown)}")
    if given.serial and not rows[0][0].serial:
        added.warnings += _repeats(path, given.serial, found)
    return found


def _identity(design: Design, result: Result, given: Given, part_of: Mapping[str, str]) -> tuple[str, str]:
    if not (serial := given.serial or result.serial):
        raise InputError("the file does not say which serial was measured. Give --serial.")
    check_serial(serial)
    named = next((name for name in result.part if name in design.parts), None)
    if given.part and named and named != given.part:
        raise InputError(f"the file says that this is {named}, not {given.part}. Leave out --part.")
    if not (part := given.part or named or part_of.get(serial)) or part not in design.parts:
        raise InputError(f"the file names no part of the design. Give --part, one of: {_listed(list(design.parts))}.")
    check_same_part(part_of, serial, part)
    return serial, part


def _unit_mm(result: Result, given: str | None) -> float:
    if not (unit := result.unit or given):
        raise InputError(f"the file gives '{result.names[0]}' no unit. Give --unit, such as mm or in.")
    if given and millimetres_per(given) != millimetres_per(unit):
        raise InputError(f"the file gives '{result.names[0]}' in {unit}, not {given}. Leave out --unit.")
    return millimetres_per(unit)


def _repeats(path: Path, serial: str, found: Sequence[tuple[str, Reading]]) -> Iterator[str]:
    for key, count in Counter(reading.characteristic for _, reading in found).items():
        if count > 1:
            yield f"{path} names no serials, so its {count} values of {key} are taken as repeats on {serial}."


def _how_to_map(design: Design, unknown: Mapping[str, str]) -> str:
    if not unknown:
        return ""
    name, part = next(iter(unknown.items()))
    ours = list(design.parts[part].characteristics)
    return (
        f"Not known, and left out: {_listed([repr(each) for each in unknown])}. To use one, map it under [names] in "
        f'the design, as in "{name}" = "{part}.{ours[0]}". {part} has {", ".join(ours)}.'
    )


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_MOST_LISTED]) + (f" and {len(names) - _MOST_LISTED} more" if names[_MOST_LISTED:] else "")
