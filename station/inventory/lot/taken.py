"""Which parts of an exported lot were not free when it was exported."""

from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.files.table import read_table
from drivers.files.table_writer import table_bytes
from station.inventory.lot.tables import File

if TYPE_CHECKING:
    from station.store import PartRecord

LOT = "lot"
"""The name of the lot's folder in an export."""
PARTS = "parts.csv"
"""Beside that folder: the state of every part. The first release wrote only this."""
TAKEN = "not-free.csv"
"""In that folder, so that it goes wherever the lot is copied."""
COLUMNS = ("serial", "state", "kit")
FREE = "measured"


def taken_file(parts: Iterable["PartRecord"]) -> list[File]:
    """Return the list of the parts that are not free, or no file if all are."""
    rows = [(each.serial, each.state, each.kit) for each in parts if each.state != FREE]
    return [(TAKEN, table_bytes(COLUMNS, rows, pin_text=True))] if rows else []


def export_around(folder: Path) -> Path | None:
    """Return the folder of the export whose lot this is, unless its table of parts is gone or is someone else's."""
    lot = folder if folder.name == LOT else folder.resolve()
    if lot.name != LOT or not (lot.parent / PARTS).is_file():
        return None
    with (lot.parent / PARTS).open("rb") as file:
        return lot.parent if b"scrapped_for" in file.readline().replace(b"\0", b"") else None


def is_export_of_no_parts(folder: Path) -> bool:
    """Return whether this is an exported lot that is empty, as that of a design without measured parts is."""
    readings = folder / "readings.csv"
    return export_around(folder) is not None and readings.is_file() and is_headings_only(readings)


def taken_list(folder: Path) -> Path | None:
    """Return the file that says which of a lot's parts are not free, if there is one."""
    if (folder / TAKEN).is_file():
        return folder / TAKEN
    return export / PARTS if (export := export_around(folder)) else None


def taken_parts(folder: Path) -> dict[str, str]:
    """Return the state of each serial that was not free."""
    listed = listed_states(path) if (path := taken_list(folder)) else {}
    return {serial: state for serial, state in listed.items() if state != FREE}


def listed_states(path: Path) -> dict[str, str]:
    """Return the state that an exported table gives each of its serials."""
    if is_headings_only(path):
        return {}
    table = read_table(path, COLUMNS[:2])
    return dict(zip(table.text("serial"), table.text("state"), strict=True))


def is_headings_only(path: Path) -> bool:
    """Return whether an exported table has no rows, which the reader of tables refuses."""
    with path.open("rb") as file:
        file.readline()
        return not file.read(1024).strip(b"\0\r\n ,;")


def taken_words(states: Mapping[str, str]) -> str:
    """Return how many parts are in each state, such as `4 built, 1 scrapped, such as B-001`."""
    counts = ", ".join(f"{count} {state}" for state, count in Counter(states.values()).items())
    return f"{counts}, such as {next(iter(states))}"


def pairing_warnings(folder: Path, serials: Iterable[str]) -> list[str]:
    """Return a warning if some of the lot's serials are about to be taken for free, and are not."""
    taken = taken_parts(folder)
    if not (states := {serial: taken[serial] for serial in serials if serial in taken}):
        return []
    return [
        f"{taken_list(folder)}: this lot was exported from a store in which some of its parts were not free "
        f"({taken_words(states)}). They count as free here. To use only the free ones, import the export and give --db."
    ]
