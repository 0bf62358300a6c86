"""A lot folder into the store: all of it or nothing, and only what the store does not have yet."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from drivers.files.text import read_text
from station.design.model import Design
from station.design.parsing import parse_design
from station.design.parts import Part
from station.inventory.database.model_cache import encode_model, model_key, recipe
from station.inventory.database.records import measured_of, measurement_of, model_measured, unpack_cloud
from station.inventory.lot.files import check_serial
from station.inventory.lot.folder import Lot, read_lot
from station.inventory.lot.history import read_calibrations, read_measured
from station.inventory.repeats import not_yet_stored
from station.progress import Progress, quietly
from station.store import DesignRecord, NoStore, Store, StoredMeasurements, StoredScan, open_store
from station.surfaces.clouds import feature_of, is_in_part_frame
from station.surfaces.machine_errors import ASSUMED_MACHINE

Twins = list[tuple[StoredScan, StoredScan | None]]
"""Each scan of a lot's part, with the stored one that is the same, if there is one."""


@dataclass
class Imported:
    """The counts are of what was new to the store."""

    design: str
    revision: int = 0
    parts: int = 0
    readings: int = 0
    scans: int = 0
    warnings: list[str] = field(default_factory=list)
    centring: int = 0
    declared: int = 0
    """Scans that were stored without a machine, and now have the lot's."""


def import_lot(
    design_path: Path, folder: Path, db: str | Path | Store, who: str, progress: Progress = quietly
) -> Imported:
    """The long work of modelling comes first, so that other benches wait only for the writing."""
    text = read_text(design_path)
    design = parse_design(text, str(design_path))
    lot = read_lot(design, folder)
    calibrations = read_calibrations(folder)
    result = Imported(design.name, warnings=[*design.warnings, *lot.warnings])
    files = _named_files(design, design_path, result.warnings)
    checked = _checked(lot, _serials_in(db, design.name), result.warnings, progress)
    recipes = {name: recipe(part) for name, part in design.parts.items()}
    with _opened(db, create=True) as store, store.transaction():
        record = store.add_design(design.name, text, files, who)
        result.revision, latest = record.revision, store.design(design.name).revision
        if latest != record.revision:
            result.warnings.append(f"{design_path} is revision {record.revision}; the later {latest} stays in use.")
        for name, calibration in calibrations.items():
            store.add_calibration(name, calibration, who)
        known = {each.serial for each in store.parts(record)}
        for done, (measured, model) in enumerate(checked, start=1):
            is_new = measured.serial not in known
            kept = (
                StoredMeasurements(measured.serial, measured.part)
                if is_new
                else store.measured(record, measured.serial)
            )
            twins = _twins(design.parts[measured.part], measured, kept)
            declared = _declare_machines(store, record, measured.serial, twins, who)
            added = _beyond(measured, kept, twins)
            stamp = store.add_measured(record, added, who)
            if is_new or declared or added.readings or added.scans or added.centring:
                if model is None or not is_new:
                    model = _remodelled(store, lot, measured, result.warnings)
                store.cache_model(record, measured.serial, model_key(recipes[measured.part], stamp), model)
            result.parts += is_new
            result.readings += len(added.readings)
            result.scans += len(added.scans)
            result.centring += len(added.centring)
            result.declared += declared
            progress("Storing parts", done, len(checked))
        result.warnings += _machine_warnings(store, record, lot)
    return result


def _named_files(design: Design, path: Path, warnings: list[str]) -> dict[str, bytes]:
    if (name := design.drawing.optics.sensitivities) is None:
        return {}
    if not (table := path.parent / name).is_file():
        warnings.append(f"{table}, which the design names, is not there, so the design is stored without it.")
        return {}
    return {name: table.read_bytes()}


def _opened(db: str | Path | Store, *, create: bool = False) -> AbstractContextManager[Store]:
    """Return the store. One that is open already stays open, and the import joins the change that it is making."""
    return nullcontext(db) if isinstance(db, Store) else open_store(db, create=create)


def _serials_in(db: str | Path | Store, design_name: str) -> set[str]:
    with suppress(NoStore), _opened(db) as store:
        if any(each.name == design_name for each in store.designs()):
            return {each.serial for each in store.parts(design_name)}
    return set()


def _checked(
    lot: Lot, known: set[str], warnings: list[str], progress: Progress
) -> list[tuple[StoredMeasurements, bytes | None]]:
    """Each part with its model, unless it is known already: it is then modelled with what the store has of it."""
    checked: list[tuple[StoredMeasurements, bytes | None]] = []
    for measured in read_measured(lot, warnings):
        check_serial(measured.serial)
        checked.append((measured, None if measured.serial in known else _modelled(lot, measured, warnings)))
        progress("Modelling parts", len(checked), len(lot.part_of))
    return checked


def _modelled(lot: Lot, measured: StoredMeasurements, warnings: list[str]) -> bytes:
    model = model_measured(measured, lot.design.parts[measured.part], lot.clouds.get(measured.serial))
    warnings += model.warnings
    return encode_model(model)


def _remodelled(store: Store, lot: Lot, measured: StoredMeasurements, warnings: list[str]) -> bytes:
    return _modelled(lot, store.measured(lot.design.name, measured.serial, history=False), warnings)


def _beyond(offered: StoredMeasurements, kept: StoredMeasurements, twins: Twins) -> StoredMeasurements:
    new = not_yet_stored(measurement_of(replace(offered, scans=())), measurement_of(replace(kept, scans=())))
    return replace(measured_of(new), scans=[scan for scan, twin in twins if twin is None])


def _twins(part: Part, offered: StoredMeasurements, kept: StoredMeasurements) -> Twins:
    twins = []
    left = list(kept.scans)
    for scan in offered.scans:
        place = next((place for place, other in enumerate(left) if _is_same_scan(part, scan, other)), None)
        twins.append((scan, None if place is None else left.pop(place)))
    return twins


def _declare_machines(store: Store, record: DesignRecord, serial: str, twins: Twins, who: str) -> int:
    """Return how many kept scans had no machine, and now have the lot's."""
    undeclared = [(twin.id, scan.machine) for scan, twin in twins if twin and scan.machine and not twin.machine]
    for scan_id, machine in undeclared:
        store.declare_machine(record, serial, [scan_id], machine, who)
    return len(undeclared)


def _machine_warnings(store: Store, record: DesignRecord, lot: Lot) -> Iterator[str]:
    stored = store.scan_machines(record)
    in_use = {serial: scan.machine for serial in lot.clouds for scan in stored.get(serial, ()) if scan.used}
    offered = {serial: lot.machine_of(serial) for serial in in_use}
    if others := [
        serial for serial, own in in_use.items() if own and (lots := offered[serial]) and lots.id != own.name
    ]:
        yield (
            f"Stored scans that keep another machine than the lot gives them: {len(others)}, such as {others[0]}'s. "
            "To change that, run `station declare-machine --replace`."
        )
    if "" in lot.machines and store.default_machine(record) is None:
        yield (
            "The lot's machine.toml holds for the lot's own scans only. If that CMM also takes this store's later "
            "scans, give the file to `station declare-machine`."
        )
    if not all(in_use.values()):
        yield ASSUMED_MACHINE


def _rounded(*values: float | None) -> tuple[float | None, ...]:
    """A change of unit may move the last digit."""
    return tuple(None if value is None else round(value, 12) for value in values)


def _is_same_scan(part: Part, offered: StoredScan, kept: StoredScan) -> bool:
    """Raw points count only where the others cannot, since a lot is often copied without them."""
    stated = {(_rounded(each.sigma_mm, each.scale_sigma), each.origin.time) for each in (offered, kept)}
    if len(stated) > 1:
        return False
    if _points(offered.cloud or offered.raw) == _points(kept.cloud or kept.raw):
        return True
    turned = offered.raw and is_in_part_frame(part, unpack_cloud(kept.cloud) or {})
    return bool(turned) and _points(offered.raw) == _points(kept.raw)


def _points(packed: bytes | None) -> list[tuple[str, bytes]]:
    """Return the points in a form that does not depend on the features' order or the set-ups' labels."""
    return sorted((feature_of(key), points.tobytes()) for key, points in (unpack_cloud(packed) or {}).items())
