"""A part's rows as its measurements, with what is withdrawn set apart."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Column, ColumnElement, Connection, Row, Table, select

from station.reading import Origin, PartReading
from station.store.machines import declared_machine_id
from station.store.records import MeasurementKind, StoredCentring, StoredMeasurements, StoredScan, Withdrawal
from station.store.tables import batches, centrings, machines, readings, scans
from station.store.withdrawals import Withdrawals, row_number

_SCANS = (
    select(scans, machines.c.name.label("machine"), machines.c.data.label("machine_data"))
    .add_columns(row_number("scan").label("number"))
    .outerjoin_from(scans, machines, machines.c.id == declared_machine_id())
    .order_by(scans.c.id.desc())
)


def scan_rows(connection: Connection, part_id: int, gone: Withdrawals, *, history: bool) -> Sequence[Row[Any]]:
    """Return all of the part's, newest first, or only the one in use."""
    query = _SCANS.where(scans.c.part_id == part_id)
    if not history:
        numbers = [number for what, number in gone if what == "scan"]
        query = query.where(scans.c.used, row_number("scan").not_in(numbers)).limit(1)
    return connection.execute(query).all()


@dataclass
class PartValues:
    """Of one part, the withdrawn ones too."""

    readings: list[PartReading] = field(default_factory=list)
    centring: list[StoredCentring] = field(default_factory=list)
    scans: dict[int, StoredScan] = field(default_factory=dict)
    """Those that were asked for, by number."""
    batch: str = ""


def values_of(connection: Connection, chosen: Callable[[Column[int]], ColumnElement[bool]]) -> dict[int, PartValues]:
    """Return all but the scans, by part's id. `chosen` makes a condition of a table's `part_id`."""

    def rows(table: Table) -> Iterable[Row[Any]]:
        return connection.execute(select(table).where(chosen(table.c.part_id)).order_by(table.c.id))

    found: dict[int, PartValues] = defaultdict(PartValues)
    for row in rows(readings):
        found[row.part_id].readings.append(_reading(row))
    for row in rows(centrings):
        found[row.part_id].centring.append(
            StoredCentring(row.surface, row.x_rad, row.y_rad, row.sigma_rad, row.directed)
        )
    for row in rows(batches):
        found[row.part_id].batch = row.batch
    return found


def assembled(
    part: Row[Any], own: PartValues, gone: Withdrawals, *, with_withdrawn: bool = False
) -> StoredMeasurements:
    numbered: dict[MeasurementKind, dict[int, Any]] = {
        "reading": dict(enumerate(own.readings, start=1)),
        "centring": dict(enumerate(own.centring, start=1)),
        "scan": own.scans,
    }
    withdrawn = tuple(
        Withdrawal(what, number, numbered[what][number], event)
        for (what, number), event in gone.items()
        if number in numbered[what]
    )
    kept = {
        what: [value for number, value in values.items() if with_withdrawn or (what, number) not in gone]
        for what, values in numbered.items()
    }
    return StoredMeasurements(
        part.serial, part.part, kept["reading"], kept["scan"], part.stamp, kept["centring"], own.batch, withdrawn
    )


def _reading(row: Row[Any]) -> PartReading:
    origin = Origin(**json.loads(row.origin))
    return PartReading(row.characteristic, row.value_mm, row.raw_mm, row.sigma_mm, row.repeatability_mm, origin)
