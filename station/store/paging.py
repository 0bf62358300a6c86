"""Long lists, a page at a time. A page goes on from where the last one ended, whatever has changed since."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sqlalchemy import ColumnElement, Row, Select, Table, func, select

from station.store.kits import KIT_ROWS, kit_of
from station.store.parts import checked_states
from station.store.records import KIT_STATES, PART_STATES, DesignRecord, KitRecord, PartRecord
from station.store.store import Store
from station.store.tables import centrings, designs, events, holdings, kits, parts, readings, scans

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


def page_of_readings(store: Store, design: DesignRecord, after: int, limit: int, serial: str | None) -> Page[Row[Any]]:
    """Oldest first. Each row has the columns of `readings`, its `serial` and its `part`."""
    return _page(store, _rows_of(readings, design, serial), readings.c.id, after, limit, lambda row: row)


def page_of_centring(store: Store, design: DesignRecord, after: int, limit: int, serial: str | None) -> Page[Row[Any]]:
    """Oldest first. Each row has the columns of `centrings`, its `serial` and its `part`."""
    return _page(store, _rows_of(centrings, design, serial), centrings.c.id, after, limit, lambda row: row)


def _rows_of(table: Table, design: DesignRecord, serial: str | None) -> Select[Any]:
    query = select(table, parts.c.serial, parts.c.part).join_from(table, parts).where(_of(design))
    return query if serial is None else query.where(parts.c.serial == serial)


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
        return list(dict.fromkeys(connection.scalars(query.order_by(scans.c.id.desc()).limit(limit))))


def latest_means(store: Store, design: DesignRecord, part: str, limit: int) -> dict[str, list[float]]:
    """For each characteristic, the mean reading of each of the newest parts, oldest first."""
    newest = select(parts.c.id).where(_of(design), parts.c.part == part).order_by(parts.c.id.desc()).limit(limit)
    query = select(readings.c.characteristic, func.avg(readings.c.value_mm)).where(readings.c.part_id.in_(newest))
    query = query.group_by(readings.c.part_id, readings.c.characteristic).order_by(readings.c.part_id)
    means: dict[str, list[float]] = {}
    with store.database.transaction() as connection:
        for key, mean in connection.execute(query):
            means.setdefault(key, []).append(mean)
    return means
