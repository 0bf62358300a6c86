"""Lots that the station wrote. They hold a history, so they are imported whole and not file by file."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from drivers.errors import FileError
from drivers.files.table import header_names
from station.design.model import Design
from station.errors import InputError
from station.inventory.exports.design_files import HISTORY, OWN_NAMES
from station.inventory.lot.folder import read_lot
from station.inventory.lot.scan_log import LOG
from station.inventory.lot.taken import LOT, TAKEN, export_around
from station.workflows.intake.arrivals import Arrival
from station.workflows.intake.designs import DESIGN_FILE
from station.workflows.intake.matches import Match

_OF_A_LOT = ("clouds", "raw", "machines", "calibrations", LOG, TAKEN, "readings.csv", "centring.csv", "clouds.csv")


@dataclass(frozen=True)
class WholeLot:
    name: str
    folder: Path
    is_export: bool
    files: frozenset[Arrival]
    """Without the design."""


def whole_lots(files: Sequence[Arrival]) -> Iterator[WholeLot]:
    """Yield each lot that is part of an export, or has the station's log of scans."""
    paths = {file.path for file in files}
    for table in (file for file in files if file.path.name == "readings.csv"):
        folder = table.path.parent
        is_export = folder.name == LOT and bool(export_around(folder) or (folder.parent / HISTORY).is_file())
        if is_export or folder / TAKEN in paths or (folder / LOG in paths and _is_log(folder / LOG)):
            if is_export:
                own = {folder.parent / name for name in OWN_NAMES if name != DESIGN_FILE}
            else:
                own = {folder / name for name in _OF_A_LOT} | {*folder.glob("machine.toml"), *folder.glob("sphere*")}
            members = frozenset(file for file in files if not own.isdisjoint((file.path, *file.path.parents)))
            name = str(PurePosixPath(table.name).parent) if table.folders else table.name
            yield WholeLot(name, folder, is_export, members)


def _is_log(path: Path) -> bool:
    with suppress(FileError):
        return bool(header_names(path, ("serial", "state")))
    return False


def match_lot(lot: WholeLot, design: Design, known: Collection[str], *, may_restore: bool) -> Match:
    """Return what the lot holds. Its scans are read only when it is stored."""
    if lot.is_export and not may_restore:
        words = "It is an export, with kits and their records. Only an engineer can import it."
        return Match(lot.name, "lot", "unmatched", words)
    try:
        read = read_lot(design, lot.folder)
    except (InputError, FileError) as error:
        return Match(lot.name, "lot", "unmatched", str(error))
    what = "An export, with its kits, states and history" if lot.is_export else "A lot that the station wrote"
    words = (
        f"{what}: {len(lot.files)} files, taken whole. New parts: {sum(each not in known for each in read.part_of)}. "
        "What the store has already is not added again."
    )
    parts = tuple(dict.fromkeys(read.part_of.values()))
    return Match(lot.name, "lot", "new", words, tuple(read.part_of), parts, read.warnings)
