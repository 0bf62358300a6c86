"""Long lists, a page at a time. A page goes on from where the last one ended, whatever has changed since."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sqlalchemy import ColumnElement, Row, Select, select

from station.reading import PartReading
from station.store.kits import KIT_ROWS, kit_of
from station.store.parts import checked_states
from station.store.records import KIT_STATES, PART_STATES, DesignRecord, Event, KitRecord, MeasurementKind, PartRecord
from station.store.store import Store
from station.store.tables import designs, events, holdings, kits, parts, readings, scans
from station.store.withdrawals import TABLES, row_number, withdrawn_rows

Item = TypeVar("Item")


@dataclass(frozen=True)
class Page(Generic[Item]):
    items: list[Item]
    next: int
    """The `after` of the page that follows, now or once there is more."""
    more: bool


def _page(
    store: Store, query: Select[Any], key: ColumnElement[int], after: int, limit: int, make: Callable[[Row[Any]], Item]
) -> Page[Item]:
    with store.database.transaction() as connection:
        query = query.add_columns(key.label("place")).where(key > after).order_by(key).limit(limit + 1)
        rows = connection.execute(query).all()
    shown = rows[:limit]
    return Page([make(row) for row in shown], shown[-1].place if shown else after, len(rows) > limit)


def _of(design: DesignRecord) -> ColumnElement[bool]:
    return parts.c.design_id == select(designs.c.id).where(designs.c.name == design.name).scalar_subquery()


def _holding(query: Select[Any], design: DesignRecord, serial: str | None) -> Select[Any]:
    query = query.where(designs.c.name == design.name)
    if serial is None:
        return query
    held = select(holdings.c.kit_id).join_from(holdings, parts).where(_of(design), parts.c.serial == serial)
    return query.where(kits.c.id.in_(held))


def page_of_parts(store: Store, design: DesignRecord, after: int, limit: int, **wanted: str | None) -> Page[PartRecord]:
    """In the order in which they were first measured. `wanted` may give a `serial`, a `part` and a `state`."""
    if (state := wanted.get("state")) is not None:
        checked_states(state, PART_STATES)
    query = select(parts).where(
        _of(design), *(parts.c[key] == each for key, each in wanted.items() if each is not None)
    )

    def part(row: Row[Any]) -> PartRecord:
        return PartRecord(row.serial, row.part, row.state, f"K{row.kit_id}" if row.kit_id else None, row.stamp)

    return _page(store, query, parts.c.id, after, limit, part)


def page_of_values(
    store: Store, design: DesignRecord, what: MeasurementKind, after: int, limit: int, serial: str | None
) -> Page[tuple[Row[Any], Event | None]]:
    """Return readings or centring values, oldest first, each with the event that withdrew it.

    A row has its table's columns, its `serial`, its `part` and its `number` among that serial's.
    """
    table = TABLES[what]
    query = select(table, parts.c.serial, parts.c.part, row_number(what).label("number"))
    query = query.join_from(table, parts).where(_of(design))
    query = query if serial is None else query.where(parts.c.serial == serial)
    with store.database.transaction() as connection:
        gone = withdrawn_rows(connection, what)
        return _page(store, query, table.c.id, after, limit, lambda row: (row, gone.get(row.id)))


def page_of_kits(
    store: Store, design: DesignRecord, after: int, limit: int, state: str | None, serial: str | None
) -> Page[KitRecord]:
    """Oldest first. `serial` keeps those that ever held it."""
    query = KIT_ROWS if state is None else KIT_ROWS.where(kits.c.state.in_(checked_states(state, KIT_STATES)))
    return _page(store, _holding(query, design, serial), kits.c.id, after, limit, kit_of)


def page_of_builds(store: Store, design: DesignRecord, after: int, limit: int, serial: str | None) -> Page[KitRecord]:
    """In the order in which they were finished."""
    query = KIT_ROWS.join(events, events.c.kit_id == kits.c.id).where(events.c.kind == "finished")
    return _page(store, _holding(query, design, serial), events.c.id, after, limit, kit_of)


def latest_scanned(store: Store, design: DesignRecord, limit: int) -> list[str]:
    """Serials, newest scan first."""
    query = select(parts.c.serial).join_from(scans, parts).where(_of(design), scans.c.used)
    with store.database.transaction() as connection:
        query = query.where(scans.c.id.not_in(withdrawn_rows(connection, "scan")))
        return list(dict.fromkeys(connection.scalars(query.order_by(scans.c.id.desc()).limit(limit))))


def latest_readings(store: Store, design: DesignRecord, part: str, limit: int) -> list[list[PartReading]]:
    """Return the readings that still count of each of the newest parts, oldest first, without their origins."""
    newest = select(parts.c.id).where(_of(design), parts.c.part == part).order_by(parts.c.id.desc()).limit(limit)
    query = select(readings).where(readings.c.part_id.in_(newest)).order_by(readings.c.part_id, readings.c.id)
    found: dict[int, list[PartReading]] = {}
    with store.database.transaction() as connection:
        for row in connection.execute(query.where(readings.c.id.not_in(withdrawn_rows(connection, "reading")))):
            reading = PartReading(row.characteristic, row.value_mm, row.raw_mm, row.sigma_mm, row.repeatability_mm)
            found.setdefault(row.part_id, []).append(reading)
    return list(found.values())
