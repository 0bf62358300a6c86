"""All that a store holds of one design, in a form that can go into another: by serial and name, and not by row."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, select

from station.store import tables
from station.store.tables import designs, holdings, kits, machines, parts, revisions

PARTS_AT_ONCE = 100
PART_TABLES = (tables.readings, tables.centrings, tables.scans, tables.batches, tables.part_events)

Entry = dict[str, Any]
"""A row's columns by name. Its ids mean nothing in another store, but for their order."""


@dataclass(frozen=True)
class PartHistory:
    row: Entry
    entries: dict[Table, list[Entry]] = field(default_factory=lambda: defaultdict(list))
    """Its rows in each of PART_TABLES, oldest first. A scan has its declarations under `machines`."""


@dataclass(frozen=True)
class KitHistory:
    row: Entry
    """Its `id` is the number in its name."""
    revision: int
    events: Sequence[Entry]
    holdings: Sequence[str]
    """Every serial that it ever held."""


@dataclass(frozen=True)
class History:
    design: str
    revisions: Sequence[Entry]
    """Oldest first, each with its `files`."""
    parts: Iterable[PartHistory]
    kits: Sequence[KitHistory]
    calibrations: Sequence[Entry] = ()
    default_machines: Sequence[Entry] = ()
    """These, like a scan's declarations, have their machine's row under `machine`."""


def read_history(connection: Connection, design_id: int) -> History:
    """Return the design's history. Its parts are read as they are taken, once, and within this transaction."""
    return History(
        connection.execute(select(designs.c.name).where(designs.c.id == design_id)).scalar_one(),
        read_revisions(connection, design_id),
        _all_parts(connection, design_id),
        read_kits(connection, design_id),
        entries(connection, tables.calibrations),
        read_declarations(connection, tables.default_machines, tables.default_machines.c.design_id == design_id),
    )


def entries(connection: Connection, table: Table, *conditions: ColumnElement[bool]) -> list[Entry]:
    """Return the rows that meet the conditions, oldest first."""
    return [dict(row) for row in connection.execute(select(table).where(*conditions).order_by(table.c.id)).mappings()]


def read_revisions(connection: Connection, design_id: int) -> list[Entry]:
    files = tables.design_files
    return [
        each | {"files": entries(connection, files, files.c.revision_id == each["id"])}
        for each in entries(connection, revisions, revisions.c.design_id == design_id)
    ]


def read_declarations(connection: Connection, table: Table, condition: ColumnElement[bool]) -> list[Entry]:
    """Return rows that name a machine, each with that machine's own."""
    if not (found := entries(connection, table, condition)):
        return []
    named = entries(connection, machines, machines.c.id.in_({each["machine_id"] for each in found}))
    by_id = {each["id"]: each for each in named}
    return [each | {"machine": by_id[each["machine_id"]]} for each in found]


def read_kits(connection: Connection, design_id: int) -> list[KitHistory]:
    numbers = {row["id"]: row["number"] for row in entries(connection, revisions, revisions.c.design_id == design_id)}
    is_own = kits.c.revision_id.in_(numbers)
    own = select(kits.c.id).where(is_own)
    events = _by("kit_id", entries(connection, tables.events, tables.events.c.kit_id.in_(own)))
    held = defaultdict(list)
    query = select(holdings.c.kit_id, parts.c.serial).join_from(holdings, parts).where(holdings.c.kit_id.in_(own))
    for kit_id, serial in connection.execute(query.order_by(holdings.c.id)):
        held[kit_id].append(serial)
    return [
        KitHistory(row, numbers[row["revision_id"]], events[row["id"]], held[row["id"]])
        for row in entries(connection, kits, is_own)
    ]


def read_parts(connection: Connection, rows: Sequence[Entry]) -> list[PartHistory]:
    """Return the histories of the parts with these rows."""
    found = {row["id"]: PartHistory(row) for row in rows}
    own = {table: entries(connection, table, table.c.part_id.in_(found)) for table in PART_TABLES}
    of_these = tables.scan_machines.c.scan_id.in_(select(tables.scans.c.id).where(tables.scans.c.part_id.in_(found)))
    declared = _by("scan_id", read_declarations(connection, tables.scan_machines, of_these))
    for scan in own[tables.scans]:
        scan["machines"] = declared[scan["id"]]
    for table, listed in own.items():
        for entry in listed:
            found[entry["part_id"]].entries[table].append(entry)
    return list(found.values())


def _all_parts(connection: Connection, design_id: int) -> Iterator[PartHistory]:
    rows = entries(connection, parts, parts.c.design_id == design_id)
    for start in range(0, len(rows), PARTS_AT_ONCE):
        yield from read_parts(connection, rows[start : start + PARTS_AT_ONCE])


def _by(column: str, rows: Iterable[Entry]) -> dict[int, list[Entry]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row[column]].append(row)
    return grouped
