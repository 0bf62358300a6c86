"""A lot folder into the store: all of it or nothing, and only what the store does not have yet."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from drivers.files.text import read_text
from station.bench.lot_files import check_serial
from station.bench.lot_history import read_calibrations, read_measured
from station.bench.lots import Lot, Progress, quietly, read_lot
from station.bench.model_cache import encode_model, model_key, recipe
from station.bench.stored_records import model_measured
from station.design.model import Design
from station.design.parsing import parse_design
from station.store import Measured, NoStore, Store, StoredReading, StoredScan, open_store

Entry = TypeVar("Entry", StoredReading, StoredScan)


@dataclass
class Imported:
    """The counts are of what was new to the store."""

    design: str
    revision: int = 0
    parts: int = 0
    readings: int = 0
    scans: int = 0
    warnings: list[str] = field(default_factory=list)


def import_lot(design_path: Path, folder: Path, db: str | Path, who: str, progress: Progress = quietly) -> Imported:
    """The long work of modelling comes first, so that other benches wait only for the writing."""
    text = read_text(design_path)
    design = parse_design(text, str(design_path))
    lot, calibrations = read_lot(design, folder), read_calibrations(folder)
    result = Imported(design.name, warnings=[*design.warnings, *lot.warnings])
    files = _named_files(design, design_path, result.warnings)
    checked = _checked(lot, _serials_in(db, design.name), result.warnings, progress)
    recipes = {name: recipe(part) for name, part in design.parts.items()}
    with open_store(db, create=True) as store, store.transaction():
        record = store.add_design(design.name, text, files, who)
        result.revision, latest = record.revision, store.design(design.name).revision
        if latest != record.revision:
            result.warnings.append(f"{design_path} is revision {record.revision}; the later {latest} stays in use.")
        for name, calibration in calibrations.items():
            store.add_calibration(name, calibration, who)
        known = {each.serial for each in store.parts(record)}
        for done, (measured, model) in enumerate(checked, start=1):
            is_new = measured.serial not in known
            added = measured if is_new else _beyond(measured, store.measured(record, measured.serial))
            stamp = store.add_measured(record, added, who)
            if is_new or added.readings or added.scans:
                if model is None or not is_new:
                    model = _remodelled(store, lot, measured, result.warnings)
                store.cache_model(record, measured.serial, model_key(recipes[measured.part], stamp), model)
            result.parts += is_new
            result.readings += len(added.readings)
            result.scans += len(added.scans)
            progress("Storing parts", done, len(checked))
    return result


def _named_files(design: Design, path: Path, warnings: list[str]) -> dict[str, bytes]:
    if (name := design.drawing.optics.sensitivities) is None:
        return {}
    if not (table := path.parent / name).is_file():
        warnings.append(f"{table}, which the design names, is not there, so the design is stored without it.")
        return {}
    return {name: table.read_bytes()}


def _serials_in(db: str | Path, design_name: str) -> set[str]:
    with suppress(NoStore), open_store(db) as store:
        if any(each.name == design_name for each in store.designs()):
            return {each.serial for each in store.parts(design_name)}
    return set()


def _checked(lot: Lot, known: set[str], warnings: list[str], progress: Progress) -> list[tuple[Measured, bytes | None]]:
    """Each part with its model, unless it is known already: it is then modelled with what the store has of it."""
    checked: list[tuple[Measured, bytes | None]] = []
    for measured in read_measured(lot, warnings):
        check_serial(measured.serial)
        checked.append((measured, None if measured.serial in known else _modelled(lot, measured, warnings)))
        progress("Modelling parts", len(checked), len(lot.part_of))
    return checked


def _modelled(lot: Lot, measured: Measured, warnings: list[str]) -> bytes:
    model = model_measured(measured, lot.design.parts[measured.part], lot.clouds.get(measured.serial))
    warnings += model.warnings
    return encode_model(model)


def _remodelled(store: Store, lot: Lot, measured: Measured, warnings: list[str]) -> bytes:
    return _modelled(lot, store.measured(lot.design.name, measured.serial, history=False), warnings)


def _beyond(offered: Measured, kept: Measured) -> Measured:
    readings, scans = _more(offered.readings, kept.readings, _reading_key), _more(offered.scans, kept.scans, _scan_key)
    return Measured(offered.serial, offered.part, readings, scans)


def _more(offered: Sequence[Entry], kept: Sequence[Entry], key: Callable[[Entry], Hashable]) -> list[Entry]:
    """Each entry that is kept cancels one like it, so that equal repeats all count."""
    left, new = Counter(map(key, kept)), []
    for entry in offered:
        left[key(entry)] -= 1
        if left[key(entry)] < 0:
            new.append(entry)
    return new


def _rounded(*values: float | None) -> tuple[float | None, ...]:
    """A change of unit may move the last digit."""
    return tuple(None if value is None else round(value, 12) for value in values)


def _reading_key(each: StoredReading) -> Hashable:
    values = _rounded(each.value_mm, each.raw_mm, each.sigma_mm, each.repeatability_mm)
    return each.characteristic, values, each.origin.get("time", "")


def _scan_key(each: StoredScan) -> Hashable:
    """Raw points count only where there are no others, since a lot is often copied without them."""
    return each.cloud or each.raw, _rounded(each.sigma_mm, each.scale_sigma), each.origin.get("time", "")
