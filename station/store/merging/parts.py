"""A part's measurements, and its own record. A withdrawal follows its value to whatever place that has here."""

import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence

from sqlalchemy import Connection, Table, select

from station.serials import twin_words
from station.store.entries import as_json
from station.store.errors import Conflict, StoreError
from station.store.histories import Entry, PartHistory
from station.store.merging.twins import (
    NEW_STORE,
    Merged,
    copy_entries,
    copy_entry,
    lacking,
    merge_declarations,
    twins,
)
from station.store.parts import restamp
from station.store.spellings import spellings_of
from station.store.tables import batches, centrings, part_events, parts, readings, scan_machines, scans
from station.store.withdrawals import REINSTATED, TABLES, WITHDRAWN

MM_DECIMALS = 7  # as a lot's file keeps a value
RAD_DECIMALS = 11

Subject = tuple[str, int] | None
"""What an event is about: a measurement, by its kind and number, or else the part's state."""


def _time(entry: Entry) -> str:
    return str(json.loads(entry["origin"]).get("time", ""))


_KEYS: dict[Table, Callable[[Entry], Hashable]] = {
    readings: lambda each: (each["characteristic"], round(each["value_mm"], MM_DECIMALS), _time(each)),
    centrings: lambda each: (each["surface"], round(each["x_rad"], RAD_DECIMALS), round(each["y_rad"], RAD_DECIMALS)),
    scans: lambda each: (each["cloud_sha256"] or each["raw_sha256"], _time(each)),
    batches: lambda each: each["batch"],
}


class PartMerge:
    def __init__(self, connection: Connection, design_id: int, offered: PartHistory, kept: PartHistory | None) -> None:
        """`kept` is the store's own of that serial. A part that it lacks is added, as yet in no kit."""
        self.connection = connection
        self.offered = offered
        self.is_new = kept is None
        self.serial = offered.row["serial"]
        if kept and kept.row["part"] != offered.row["part"]:
            raise StoreError(
                f"{self.serial} is {offered.row['part']} in the export, and {kept.row['part']} in the store. "
                f"{NEW_STORE}."
            )
        self.kept = kept or self._added(design_id)
        self.id = self.kept.row["id"]

    def _added(self, design_id: int) -> PartHistory:
        spellings = spellings_of(self.connection, design_id)
        if twin := spellings.before.twin_of(self.serial):
            raise StoreError(twin_words(self.serial, twin))
        spellings.added.add(self.serial)
        row = self.offered.row | {"design_id": design_id, "kit_id": None}
        return PartHistory(row | {"id": copy_entry(self.connection, parts, row)})

    def add(self, renamed: Mapping[str, str], merged: Merged) -> str:
        """Return the state that the part has in the record that goes further, once all that is new is added."""
        new = {
            table: lacking(self.offered.entries[table], self.kept.entries[table], key) for table, key in _KEYS.items()
        }
        for table in (readings, centrings, batches):
            copy_entries(self.connection, table, new[table], part_id=self.id)
        declared = self._add_scans()
        events = self._new_events(renamed)
        first = len(self.kept.entries[part_events]) + 1
        numbered = [event | {"number": number} for number, event in enumerate(events, start=first)]
        copy_entries(self.connection, part_events, numbered, part_id=self.id)
        if not self.is_new and (declared or events or any(new.values())):
            row = self.connection.execute(select(parts).where(parts.c.id == self.id)).one()
            restamp(self.connection, row, self.offered.row["stamp"])
        merged.parts += self.is_new
        merged.readings += len(new[readings])
        merged.centring += len(new[centrings])
        merged.scans += len(new[scans])
        merged.events += len(events)
        further = self.offered if any(_subject(event) is None for event in events) else self.kept
        return str(further.row["state"])

    def _add_scans(self) -> int:
        """Return how many declarations of their machines were new."""
        offered = self.offered.entries[scans]
        kept = self.kept.entries[scans]
        declared = 0
        for scan, place in zip(offered, twins(offered, kept, _KEYS[scans]), strict=True):
            scan_id = copy_entry(self.connection, scans, scan, part_id=self.id) if place is None else kept[place]["id"]
            earlier = [] if place is None else kept[place]["machines"]
            declared += merge_declarations(self.connection, scan_machines, scan["machines"], earlier, scan_id=scan_id)
        return declared

    def _new_events(self, renamed: Mapping[str, str]) -> list[Entry]:
        """Return the events that the store lacks. Where both went on to the same end, the store's account stands."""
        offered = [self._in_our_terms(event, renamed) for event in self.offered.entries[part_events]]
        kept = self.kept.entries[part_events]
        new = lacking(offered, kept, _event_key)
        theirs = _by_subject(new)
        ours = _by_subject(lacking(kept, offered, _event_key))
        for subject in theirs.keys() & ours.keys():
            if ours[subject][-1]["kind"] != theirs[subject][-1]["kind"]:
                raise Conflict(self._disagreement(subject, ours[subject][-1], theirs[subject][-1]))
        return [event for event in new if _subject(event) not in ours]

    def _in_our_terms(self, event: Entry, renamed: Mapping[str, str]) -> Entry:
        data = json.loads(event["data"])
        if data.get("kit") in renamed:
            data["kit"] = renamed[data["kit"]]
        if _subject(event):
            data["number"] = self._numbers(TABLES[data["what"]])[data["number"] - 1]
        return event | {"data": as_json(data)}

    def _numbers(self, table: Table) -> list[int]:
        """Return the number that each offered row has here, once the new ones follow the store's own."""
        kept = self.kept.entries[table]
        places = twins(self.offered.entries[table], kept, _KEYS[table])
        following = iter(range(len(kept), len(kept) + len(places)))
        return [1 + (next(following) if place is None else place) for place in places]

    def _disagreement(self, subject: Subject, ours: Entry, theirs: Entry) -> str:
        what = f"{subject[0]} {subject[1]} of {self.serial}" if subject else self.serial
        return (
            f"the store has {what} {ours['kind']} by {ours['who']}, and the export has it {theirs['kind']} by "
            f"{theirs['who']}. {NEW_STORE} or, if the export is right, first make the store agree with it."
        )


def _subject(event: Entry) -> Subject:
    if event["kind"] not in (WITHDRAWN, REINSTATED):
        return None
    data = json.loads(event["data"])
    return data["what"], data["number"]


def _by_subject(events: Sequence[Entry]) -> dict[Subject, list[Entry]]:
    grouped = defaultdict(list)
    for event in events:
        grouped[_subject(event)].append(event)
    return grouped


def _event_key(event: Entry) -> Hashable:
    return event["kind"], event["added"], event["who"].strip(), _subject(event)
