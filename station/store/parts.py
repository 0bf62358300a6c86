"""Parts by serial, and their states."""

from collections.abc import Iterable, Sequence
from hashlib import sha256
from typing import Any

from sqlalchemy import Connection, Row, func, select

from station.errors import suggestion
from station.store.designs import Designs
from station.store.entries import as_json, event_of, signed, stated
from station.store.errors import Conflict, StoreError
from station.store.records import PART_STATES, DesignKey, Event, PartRecord
from station.store.spellings import are_read, spellings_of
from station.store.tables import part_events, parts

States = str | Iterable[str] | None
_LISTED = select(parts.c.serial, parts.c.part, parts.c.state, parts.c.kit_id, parts.c.stamp)


def checked_states(wanted: str | Iterable[str], known: Sequence[str]) -> list[str]:
    states = [wanted] if isinstance(wanted, str) else list(wanted)
    for state in states:
        if state not in known:
            raise StoreError(f"there is no state '{state}'. {suggestion(state, known)}")
    return states


def part_row(connection: Connection, design_id: int, serial: str) -> Row[Any]:
    row = connection.execute(select(parts).where(parts.c.design_id == design_id, parts.c.serial == serial)).first()
    if row is None:
        twin = spellings_of(connection, design_id).twin_of(serial)
        cure = f"Did you mean '{twin}'?" if twin else "Measure it first."
        raise StoreError(f"unknown serial '{serial}': it is not among the measured parts. {cure}")
    return row


def restamp(connection: Connection, part: Row[Any], change: object) -> str:
    """The part's new stamp, under which no model is cached yet."""
    stamp = sha256(ascii((part.stamp, change)).encode()).hexdigest()
    connection.execute(parts.update().where(parts.c.id == part.id).values(stamp=stamp))
    return stamp


def whereabouts(row: Row[Any]) -> str:
    place = {
        "reserved": f"is reserved for kit K{row.kit_id}",
        "built": f"is built into kit K{row.kit_id}",
        "held": "is on hold",
    }
    return f"{row.serial} {place.get(row.state, f'is {row.state}')}"


def scrap_part(connection: Connection, part_id: int, data: dict[str, Any], who: str) -> None:
    connection.execute(parts.update().where(parts.c.id == part_id).values(state="scrapped", kit_id=None))
    add_part_event(connection, part_id, "scrapped", data, who)


def hold_part(connection: Connection, part_id: int, data: dict[str, Any], who: str) -> None:
    """Take the part out of use until it is brought back. `data` has its `reason`, and any `kit` that it leaves."""
    connection.execute(parts.update().where(parts.c.id == part_id).values(state="held", kit_id=None))
    add_part_event(connection, part_id, "held", data, who)


def add_part_event(connection: Connection, part_id: int, kind: str, data: dict[str, Any], who: str) -> None:
    count = connection.execute(select(func.count()).where(part_events.c.part_id == part_id)).scalar_one()
    entry = {"part_id": part_id, "number": count + 1, "kind": kind, "data": as_json(data), **signed(who)}
    connection.execute(part_events.insert(), entry)


def _check_state(row: Row[Any], states: Sequence[str], doing: str) -> None:
    if row.state not in states:
        cure = " Release or rework that kit first." if row.state == "reserved" else ""
        raise Conflict(f"{whereabouts(row)}, so it cannot be {doing} now.{cure}")


def _record(serial: str, part: str, state: str, kit_id: int | None, stamp: str) -> PartRecord:
    return PartRecord(serial, part, state, f"K{kit_id}" if kit_id else None, stamp)


class Parts(Designs):
    def parts(
        self, design: DesignKey, state: States = None, part: str | None = None, limit: int | None = None
    ) -> list[PartRecord]:
        """In the order in which they were first measured. `state` is one state or several."""
        query = _LISTED.order_by(parts.c.id).limit(limit)
        if state is not None:
            query = query.where(parts.c.state.in_(checked_states(state, PART_STATES)))
        if part is not None:
            query = query.where(parts.c.part == part)
        with self.database.transaction() as connection:
            rows = connection.execute(query.where(parts.c.design_id == self._design_id(connection, design))).all()
        return [_record(*row) for row in rows]

    def part(self, design: DesignKey, serial: str) -> PartRecord | None:
        if "\0" in serial:  # PostgreSQL cannot even be asked
            return None
        with self.database.transaction() as connection:
            query = _LISTED.where(parts.c.design_id == self._design_id(connection, design), parts.c.serial == serial)
            row = connection.execute(query).first()
        return _record(*row) if row else None

    def counts(self, design: DesignKey) -> dict[str, dict[str, int]]:
        """For each part of which any was measured, how many are in each state."""
        counts: dict[str, dict[str, int]] = {}
        query = select(parts.c.part, parts.c.state, func.count()).group_by(parts.c.part, parts.c.state)
        with self.database.transaction() as connection:
            query = query.where(parts.c.design_id == self._design_id(connection, design))
            for part, state, count in connection.execute(query.order_by(func.min(parts.c.id))):
                counts.setdefault(part, dict.fromkeys(PART_STATES, 0))[state] = count
        return counts

    def scrap(self, design: DesignKey, serial: str, reason: str, who: str) -> None:
        with self.database.transaction(write=True) as connection:
            row = part_row(connection, self._design_id(connection, design), serial)
            _check_state(row, ("measured", "held"), "scrapped")
            scrap_part(connection, row.id, {"reason": stated(reason)}, who)

    def hold(self, design: DesignKey, serial: str, reason: str, who: str) -> None:
        """Keep a free part out of kits until it is brought back."""
        with self.database.transaction(write=True) as connection:
            row = part_row(connection, self._design_id(connection, design), serial)
            _check_state(row, ("measured",), "put on hold")
            hold_part(connection, row.id, {"reason": stated(reason)}, who)

    def bring_back(self, design: DesignKey, serial: str, reason: str, who: str) -> None:
        """Make a part that is on hold free again."""
        with self.database.transaction(write=True) as connection:
            row = part_row(connection, self._design_id(connection, design), serial)
            if row.state != "held":
                raise Conflict(f"{whereabouts(row)}, and not on hold, so it cannot be brought back.")
            connection.execute(parts.update().where(parts.c.id == row.id).values(state="measured"))
            add_part_event(connection, row.id, "brought back", {"reason": stated(reason)}, who)

    def twin_of(self, design: DesignKey, serial: str) -> str | None:
        """Return the known serial that differs only in case from this one, unless this one is known too."""
        with self.database.transaction() as connection:
            design_id = self._design_id(connection, design)
            if not are_read(connection, design_id) and self.part(design, serial):
                return None
            return spellings_of(connection, design_id).twin_of(serial)

    def part_events(self, design: DesignKey, serial: str) -> list[Event]:
        """Return the part's own record, oldest first."""
        with self.database.transaction() as connection:
            part = part_row(connection, self._design_id(connection, design), serial)
            query = select(part_events).where(part_events.c.part_id == part.id).order_by(part_events.c.number)
            return [event_of(row) for row in connection.execute(query)]

    def scrappings(self, design: DesignKey) -> dict[str, Event]:
        """By serial: who scrapped it, when and why."""
        with self.database.transaction() as connection:
            query = select(part_events, parts.c.serial).join(parts).where(part_events.c.kind == "scrapped")
            query = query.where(parts.c.design_id == self._design_id(connection, design)).order_by(part_events.c.id)
            return {row.serial: event_of(row) for row in connection.execute(query)}
