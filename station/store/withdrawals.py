"""Which readings, centring values and scans no longer count.

Their rows stay as they are. An event in the part's record names each by its number among that serial's own rows of its
kind, from 1, which is the same in any store that holds the same record.
"""

from collections import defaultdict
from functools import cache
from typing import Any

from sqlalchemy import ColumnElement, Connection, ScalarSelect, func, select

from station.store.entries import event_of
from station.store.records import Event, MeasurementKind
from station.store.tables import centrings, part_events, readings, scans

WITHDRAWN = "withdrawn"
REINSTATED = "reinstated"
"""The kinds of event. The data of both are `what`, `number` and `reason`."""

TABLES = {"reading": readings, "centring": centrings, "scan": scans}

Withdrawals = dict[tuple[MeasurementKind, int], Event]
"""By the kind and the number of what is withdrawn."""


def withdrawals_of(connection: Connection, part_id: int) -> Withdrawals:
    """Return those of one part that still stand."""
    return standing_withdrawals(connection, part_events.c.part_id == part_id).get(part_id, {})


def withdrawn_rows(connection: Connection, what: MeasurementKind, part_id: int | None = None) -> dict[int, Event]:
    """Return the event that withdrew each row of this kind, by the row's id: of one part, or of all."""
    table = TABLES[what]
    found: dict[int, Event] = {}
    chosen = [] if part_id is None else [part_events.c.part_id == part_id]
    for owner, standing in standing_withdrawals(connection, *chosen).items():
        if numbers := {number: event for (kind, number), event in standing.items() if kind == what}:
            ids = connection.scalars(select(table.c.id).where(table.c.part_id == owner).order_by(table.c.id))
            found |= {row_id: numbers[number] for number, row_id in enumerate(ids, start=1) if number in numbers}
    return found


@cache
def row_number(what: MeasurementKind) -> ScalarSelect[Any]:
    """Return each row's number among its part's, for a query of that kind's table."""
    table = TABLES[what]
    earlier = table.alias()
    query = select(func.count()).where(earlier.c.part_id == table.c.part_id, earlier.c.id <= table.c.id)
    return query.correlate(table).scalar_subquery()


def standing_withdrawals(connection: Connection, *conditions: ColumnElement[bool]) -> dict[int, Withdrawals]:
    """Return those that still stand, by part's id. The conditions are on `part_events`."""
    found: dict[int, Withdrawals] = defaultdict(dict)
    query = select(part_events).where(part_events.c.kind.in_((WITHDRAWN, REINSTATED)), *conditions)
    for row in connection.execute(query.order_by(part_events.c.number)):
        event = event_of(row)
        named = event.data["what"], event.data["number"]
        if event.kind == WITHDRAWN:
            found[row.part_id][named] = event
        else:
            found[row.part_id].pop(named, None)
    return found
