"""Readings, centring, scans and calibrations, which are only ever added. A wrong one is withdrawn."""

import json
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from hashlib import sha256
from typing import Any

from sqlalchemy import Connection, Row, func, select

from station.reading import Origin
from station.serials import twin_words
from station.store.designs import Designs
from station.store.entries import as_json, signed, stated
from station.store.errors import Conflict, StoreError
from station.store.machines import declare
from station.store.part_values import assembled, scan_rows, values_of
from station.store.parts import add_part_event, part_row, restamp
from station.store.records import (
    DesignKey,
    MeasurementKind,
    StoredMachine,
    StoredMeasurements,
    StoredScan,
)
from station.store.spellings import spellings_of
from station.store.tables import batches, calibrations, centrings, parts, readings, scans
from station.store.withdrawals import (
    REINSTATED,
    TABLES,
    WITHDRAWN,
    standing_withdrawals,
    withdrawals_of,
    withdrawn_rows,
)


class Measurements(Designs):
    def add_measured(self, design: DesignKey, measured: StoredMeasurements, who: str) -> str:
        """Adds to what is known of the serial, which may be new. Gives its new stamp.

        A scan is put to use if it has a cloud and is complete, or if the part had none in use.

        A new serial is refused if it differs only in case from one that was stored before this transaction. Two that
        arrive together are taken, since a lot or an export may have held both from the start.
        """
        signature = signed(who)
        new_readings = [asdict(each) | {"origin": as_json(asdict(each.origin))} for each in measured.readings]
        new_scans = [_scan_row(each) for each in measured.scans]
        new_centring = [asdict(each) for each in measured.centring]
        new_rows = new_readings + new_scans + new_centring
        content = [{key: row[key] for key in row if key not in ("cloud", "raw")} for row in new_rows]
        content += [{"machine": each.machine.name} for each in measured.scans if each.machine]
        with self.database.transaction(write=True) as connection:
            part = _declared(connection, self._design_id(connection, design), measured, signature)
            owned = {"part_id": part.id, **signature}
            if measured.batch and measured.batch != _batch(connection, part.id):
                connection.execute(batches.insert(), {"batch": measured.batch, **owned})
            if not content:
                return str(part.stamp)
            for table, rows in ((readings, new_readings), (centrings, new_centring)):
                if rows:
                    connection.execute(table.insert(), [row | owned for row in rows])
            gone = withdrawn_rows(connection, "scan", part.id) if new_scans else {}
            in_use = select(scans.c.id).where(scans.c.part_id == part.id, scans.c.used, scans.c.id.not_in(gone))
            for scan, row in zip(measured.scans, new_scans, strict=True):
                used = row["cloud"] is not None and (row["complete"] or connection.scalar(in_use) is None)
                added = connection.scalars(scans.insert().returning(scans.c.id), row | owned | {"used": used}).all()
                if scan.machine:
                    declare(connection, added, scan.machine, signature)
            return restamp(connection, part, content)

    def measured(
        self,
        design: DesignKey,
        serial: str,
        *,
        history: bool = True,
        with_scans: bool = True,
        with_withdrawn: bool = False,
    ) -> StoredMeasurements:
        """Return the readings, centring and scans that still count; without `history`, only the scan in use.

        What is withdrawn is listed apart, its scans only with `history`. `with_withdrawn` also leaves it in its place,
        so that each value's number is its position, from 1.
        """
        with self.database.transaction() as connection:
            part = part_row(connection, self._design_id(connection, design), serial)
            gone = withdrawals_of(connection, part.id)
            own = values_of(connection, lambda owner: owner == part.id)[part.id]
            found = scan_rows(connection, part.id, gone, history=history) if with_scans else []
        own.scans = {row.number: self._scan(row, serial) for row in reversed(found)}
        return assembled(part, own, gone, with_withdrawn=with_withdrawn)

    def all_measured(self, design: DesignKey) -> list[StoredMeasurements]:
        """Return what `measured` gives without scans, of every part at once."""
        with self.database.transaction() as connection:
            query = select(parts).where(parts.c.design_id == self._design_id(connection, design))
            values = values_of(connection, lambda owner: owner.in_(query.with_only_columns(parts.c.id)))
            gone = standing_withdrawals(connection)
            rows = connection.execute(query.order_by(parts.c.id))
            return [assembled(part, values[part.id], gone.get(part.id, {})) for part in rows]

    def withdraw(
        self, design: DesignKey, serial: str, what: MeasurementKind, number: int, reason: str, who: str
    ) -> str:
        """Return the part's new stamp, once that reading, centring value or scan no longer counts."""
        return self._mark(design, serial, WITHDRAWN, what, number, reason, who)

    def reinstate(
        self, design: DesignKey, serial: str, what: MeasurementKind, number: int, reason: str, who: str
    ) -> str:
        """Return the part's new stamp, once what was withdrawn counts again."""
        return self._mark(design, serial, REINSTATED, what, number, reason, who)

    def _mark(
        self, design: DesignKey, serial: str, kind: str, what: MeasurementKind, number: int, reason: str, who: str
    ) -> str:
        with self.database.transaction(write=True) as connection:
            part = part_row(connection, self._design_id(connection, design), serial)
            count = connection.execute(select(func.count()).where(TABLES[what].c.part_id == part.id)).scalar_one()
            if not 1 <= number <= count:
                raise StoreError(f"{serial} has no {what} {number}: it has {count or 'none'}. Check the number.")
            earlier = withdrawals_of(connection, part.id).get((what, number))
            if earlier and kind == WITHDRAWN:
                raise Conflict(f"{what} {number} of {serial} is withdrawn already, by {earlier.who}.")
            if not earlier and kind == REINSTATED:
                raise Conflict(f"{what} {number} of {serial} is not withdrawn, so it cannot be reinstated.")
            add_part_event(connection, part.id, kind, {"what": what, "number": number, "reason": stated(reason)}, who)
            return restamp(connection, part, (kind, what, number))

    def add_calibration(self, name: str, data: Mapping[str, Any], who: str) -> None:
        """Harmless to repeat; another calibration under the same name is refused."""
        text = as_json(data)
        with self.database.transaction(write=True) as connection:
            kept = connection.scalar(select(calibrations.c.data).where(calibrations.c.name == name))
            if kept is None:
                connection.execute(calibrations.insert(), {"name": name, "data": text, **signed(who)})
            elif len({json.dumps(json.loads(each), sort_keys=True) for each in (kept, text)}) > 1:
                raise StoreError(
                    f"the store has a different calibration '{name}'. Restore the file, or calibrate again."
                )

    def calibrations(self) -> dict[str, dict[str, Any]]:
        with self.database.transaction() as connection:
            rows = connection.execute(select(calibrations).order_by(calibrations.c.id))
            return {row.name: json.loads(row.data) for row in rows}

    def _scan(self, row: Row[Any], serial: str) -> StoredScan:
        cloud = self._verified(row.cloud, row.cloud_sha256, serial)
        raw = self._verified(row.raw, row.raw_sha256, serial)
        machine = StoredMachine(row.machine, row.machine_data) if row.machine else None
        origin = Origin(**json.loads(row.origin))
        return StoredScan(cloud, raw, row.sigma_mm, row.scale_sigma, origin, row.complete, row.used, machine, row.id)

    def _verified(self, packed: bytes | None, digest: str | None, serial: str) -> bytes | None:
        if packed is None and digest is None:
            return None
        with suppress(zlib.error):
            if sha256(content := zlib.decompress(packed or b"")).hexdigest() == digest:
                return content
        raise StoreError(
            f"{self.database.name}: a scan of {serial} is damaged: it does not match its hash. "
            "Restore the store from a backup, or scan the part again."
        )


def _batch(connection: Connection, part_id: int) -> str:
    query = select(batches.c.batch).where(batches.c.part_id == part_id).order_by(batches.c.id.desc())
    return connection.scalar(query.limit(1)) or ""


def _scan_row(scan: StoredScan) -> dict[str, Any]:
    row = asdict(scan) | {"origin": as_json(asdict(scan.origin)), "used": False}
    del row["machine"], row["id"]
    for key, content in (("cloud", scan.cloud), ("raw", scan.raw)):
        row[key] = None if content is None else zlib.compress(content)
        row[f"{key}_sha256"] = None if content is None else sha256(content).hexdigest()
    return row


def _declared(
    connection: Connection, design_id: int, measured: StoredMeasurements, signature: Mapping[str, str]
) -> Row[Any]:
    serial = measured.serial
    part = measured.part
    row = connection.execute(select(parts).where(parts.c.design_id == design_id, parts.c.serial == serial)).first()
    if row is None:
        spellings = spellings_of(connection, design_id)
        if twin := spellings.before.twin_of(serial):
            raise StoreError(twin_words(serial, twin))
        spellings.added.add(serial)
        new = {"design_id": design_id, "serial": serial, "part": part, "state": "measured", "stamp": "", **signature}
        return connection.execute(parts.insert().returning(parts), new).one()
    if row.part != part:
        raise StoreError(f"{serial} is {part} here and {row.part} before. Give each part its own serial.")
    return row
