"""One design's part of the store, as files: the design, a lot, and tables of parts, kits and build records."""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

from drivers.files.table_writer import table_bytes
from station.design.parsing import parse_design
from station.errors import InputError
from station.inventory.lot.history import lot_files
from station.inventory.lot.tables import File
from station.progress import Progress, quietly
from station.store import DesignRecord, Store, StoredMeasurements

TABLES = ("parts.csv", "kits.csv", "builds.csv")
OWN_NAMES = ("design.toml", "lot", "revisions", *TABLES)


@dataclass
class Exported:
    design: str
    revision: int
    parts: int
    kits: int
    warnings: list[str] = field(default_factory=list)


def export_store(store: Store, folder: Path, design_name: str | None = None, progress: Progress = quietly) -> Exported:
    """One moment of the store. It is written aside and then moved in, and overwrites nothing."""
    with store.snapshot():
        record = store.design(design_name)
        _check_free(folder, [*OWN_NAMES, *(Path(name).parts[0] for name, _ in design_files(record))])
        result = Exported(record.name, record.revision, len(store.parts(record)), len(store.kits(record)))
        earlier = (
            (f"revisions/{number}/{name}", content)
            for number in range(1, record.revision)
            for name, content in design_files(store.design(record.name, number))
        )
        lot = lot_files(_measured(store, record, result.warnings, progress), store.calibrations())
        files = chain(
            design_files(record), earlier, ((f"lot/{name}", each) for name, each in lot), _tables(store, record)
        )
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".export-", dir=folder) as draft:
            for name, content in files:
                _write_new(Path(draft, name), content)
            names = sorted((path.name for path in Path(draft).iterdir()), key=lambda name: name == "design.toml")
            _check_free(folder, names)
            for name in names:
                Path(draft, name).rename(folder / name)
    return result


def design_files(record: DesignRecord) -> Iterator[File]:
    """A table that the design names outside its own folder is brought in, and the design is made to name it there."""
    text = record.text
    for name, content in record.files.items():
        path = PureWindowsPath(name)  # which knows both kinds of separator and of root
        if path.anchor or ".." in path.parts or path.parts[0].lower() in OWN_NAMES:
            name = f"tables/{path.name}"
            written = r"""(sensitivities["']?\s*=\s*)("(?:[^"\\\n]|\\.)+"|'[^'\n]+')"""
            text = re.sub(written, r"\g<1>" + json.dumps(name, ensure_ascii=False).replace("\\", "\\\\"), text)
        yield name, content
    yield "design.toml", text.encode()


def _check_free(folder: Path, names: list[str]) -> None:
    for path in (folder / name for name in names):
        if path.exists() or path.is_symlink():
            raise InputError(f"{path} exists, and an export overwrites nothing. Choose another folder.")


def _write_new(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:  # two serials may differ only in case, which some file systems cannot tell
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _measured(
    store: Store, record: DesignRecord, warnings: list[str], progress: Progress
) -> Iterator[StoredMeasurements]:
    drawn = parse_design(record.text, record.name).parts
    parts = store.parts(record)
    for done, each in enumerate(parts, start=1):
        progress("Exporting parts", done, len(parts))
        if each.part not in drawn:
            warnings.append(f"{each.serial} is left out of the lot: the design no longer has a part '{each.part}'.")
            continue
        measured = store.measured(record, each.serial)
        readings = [one for one in measured.readings if one.characteristic in drawn[each.part].readable]
        centring = [one for one in measured.centring if one.surface in drawn[each.part].optical]
        if len(readings) + len(centring) < len(measured.readings) + len(measured.centring):
            warnings.append(f"Readings of {each.serial} are left out: the design no longer has their characteristic.")
        yield replace(measured, readings=readings, centring=centring)


def _tables(store: Store, record: DesignRecord) -> Iterator[File]:
    reasons = {serial: (each.data["reason"], each.who, each.when) for serial, each in store.scrappings(record).items()}
    parts = (
        (each.serial, each.part, each.state, each.kit, *reasons.get(each.serial, [None] * 3))
        for each in store.parts(record)
    )
    kits = (
        (kit.name, part, serial, clock, kit.state, kit.revision, kit.created, kit.prediction.get("verdict"))
        for kit in store.kits(record)
        for part, (serial, clock) in kit.parts.items()
    )
    builds = (
        (kit, each.number, each.kind, each.who, each.when, each.version, json.dumps(each.data))
        for kit, each in store.events_of_kind(record, None)
    )
    columns = (
        ("serial", "part", "state", "kit", "scrapped_for", "scrapped_by", "scrapped_at"),
        ("kit", "part", "serial", "clock_deg", "state", "revision", "created", "verdict"),
        ("kit", "number", "kind", "who", "when", "version", "data"),
    )
    for name, header, rows in zip(TABLES, columns, (parts, kits, builds), strict=True):
        yield name, table_bytes(header, rows, pin_text=True)
