"""Finding the entries that a store already has, and copying the others with their own signatures."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from sqlalchemy import Connection, Table, select

from station.store.histories import Entry
from station.store.tables import machines

Item = TypeVar("Item")

NEW_STORE = "Import the export into a new store"


@dataclass
class Merged:
    """The counts are of what was new to the store."""

    parts: int = 0
    readings: int = 0
    centring: int = 0
    scans: int = 0
    kits: int = 0
    events: int = 0
    """Of kits and of parts."""
    renamed: dict[str, str] = field(default_factory=dict)
    """Each kit's name in this store, by its name in the history, where they differ."""
    revisions: dict[int, int] = field(default_factory=dict)
    """The same of every revision's number, whether it differs or not."""
    changed: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By serial: the state in which the store had a part, and its state now."""


def twins(offered: Iterable[Item], kept: Iterable[Item], key: Callable[[Item], Hashable]) -> list[int | None]:
    """Return for each offered item the place of the kept one that is the same, if any. Each is a twin only once."""
    places: dict[Hashable, deque[int]] = defaultdict(deque)
    for place, item in enumerate(kept):
        places[key(item)].append(place)
    return [alike.popleft() if (alike := places[key(item)]) else None for item in offered]


def lacking(offered: Sequence[Item], kept: Iterable[Item], key: Callable[[Item], Hashable]) -> list[Item]:
    """Return the offered items that have no twin."""
    return [item for item, twin in zip(offered, twins(offered, kept, key), strict=True) if twin is None]


def copy_entry(connection: Connection, table: Table, entry: Entry, **owners: Any) -> int:
    """Return the id of a new row with the entry's values, but for those given."""
    return int(connection.execute(table.insert().returning(table.c.id), _values(table, entry) | owners).scalar_one())


def copy_entries(connection: Connection, table: Table, entries: Sequence[Entry], **owners: Any) -> None:
    if entries:
        connection.execute(table.insert(), [_values(table, entry) | owners for entry in entries])


def merge_declarations(
    connection: Connection, table: Table, offered: Sequence[Entry], kept: Sequence[Entry], **owners: int
) -> int:
    """Return how many declarations of a machine were new."""
    new = lacking(offered, kept, lambda each: each["machine"]["name"])
    for each in new:
        known = connection.scalar(select(machines.c.id).where(machines.c.name == each["machine"]["name"]))
        machine_id = known or copy_entry(connection, machines, each["machine"])
        copy_entry(connection, table, each, machine_id=machine_id, **owners)
    return len(new)


def _values(table: Table, entry: Entry) -> Entry:
    return {name: entry.get(name) for name in table.c.keys() if name != "id"}  # noqa: SIM118
