"""Kits and their records. A kit is known by how it was planned, since another store may have given its name again."""

import json
from collections.abc import Hashable, Mapping, Sequence

from sqlalchemy import Connection, select

from station.store.entries import as_json
from station.store.errors import Conflict
from station.store.histories import Entry, KitHistory
from station.store.merging.twins import NEW_STORE, Merged, copy_entries, lacking, twins
from station.store.tables import events, holdings, kits

EARLIER_NAME = "earlier_name"
"""The key under which the first event of a kit that had to be renamed keeps its name."""


class KitMerge:
    def __init__(self, connection: Connection, offered: Sequence[KitHistory], kept: Sequence[KitHistory]) -> None:
        self.connection = connection
        places = twins(offered, kept, lambda kit: _event_key(kit.events[0]))
        self.pairs = [(kit, None if at is None else kept[at]) for kit, at in zip(offered, places, strict=True)]
        self.numbers = {kit.row["id"]: twin.row["id"] for kit, twin in self.pairs if twin}
        self.numbers |= self._new_numbers(max((kit.row["id"] for kit in kept), default=0))
        self.renamed = {f"K{old}": f"K{new}" for old, new in self.numbers.items() if old != new}

    def _new_numbers(self, latest: int) -> dict[int, int]:
        """Return the numbers of the new kits. They keep theirs, or else all get others, so as to stay in order."""
        new = [kit.row["id"] for kit, twin in self.pairs if twin is None]
        taken = set(self.connection.scalars(select(kits.c.id)))
        if taken.isdisjoint(new) and all(number > latest for number in new):
            return {number: number for number in new}
        return {number: other for other, number in enumerate(new, start=max(taken) + 1)}

    def add(self, revision_ids: Mapping[int, int], merged: Merged) -> None:
        """Add the new kits, and carry on the records that go further than the store's."""
        new_events = []
        for kit, twin in self.pairs:
            number = self.numbers[kit.row["id"]]
            latest = {key: kit.row[key] for key in ("state", "parts", "prediction")}
            if twin is None:
                row = {"id": number, "revision_id": revision_ids[kit.revision], "created": kit.row["created"]}
                self.connection.execute(kits.insert(), row | latest)
                further = [self._with_earlier_name(kit), *kit.events[1:]]
                merged.kits += 1
            elif further := _further(kit, twin):
                self.connection.execute(kits.update().where(kits.c.id == number).values(latest))
            new_events += [event | {"kit_id": number} for event in further]
        copy_entries(self.connection, events, sorted(new_events, key=lambda event: event["id"]))
        merged.events += len(new_events)
        merged.renamed = self.renamed

    def add_holdings(self, part_ids: Mapping[str, int]) -> None:
        new = [
            {"kit_id": self.numbers[kit.row["id"]], "part_id": part_ids[serial]}
            for kit, twin in self.pairs
            for serial in lacking(kit.holdings, twin.holdings if twin else (), str)
        ]
        copy_entries(self.connection, holdings, new)

    def _with_earlier_name(self, kit: KitHistory) -> Entry:
        first = kit.events[0]
        if (name := f"K{kit.row['id']}") not in self.renamed:
            return first
        return first | {"data": as_json({EARLIER_NAME: name} | json.loads(first["data"]))}


def _further(kit: KitHistory, twin: KitHistory) -> list[Entry]:
    """Return the events that follow the store's last one."""
    for offered, kept in zip(kit.events, twin.events, strict=False):
        if _event_key(offered) != _event_key(kept):
            raise Conflict(
                f"kit K{twin.row['id']} was worked on in both places: entry {kept['number']} of its record is "
                f"'{kept['kind']}' by {kept['who']} in the store, and '{offered['kind']}' by {offered['who']} in the "
                f"export. {NEW_STORE}, and compare the two records."
            )
    return list(kit.events[len(twin.events) :])


def _event_key(event: Entry) -> Hashable:
    data = {key: value for key, value in json.loads(event["data"]).items() if key != EARLIER_NAME}
    return event["kind"], event["added"], event["who"].strip(), json.dumps(data, sort_keys=True)
