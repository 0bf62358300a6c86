"""Readings, scans and calibrations, which are only ever added."""

import json
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from hashlib import sha256
from typing import Any

from sqlalchemy import Connection, Row, select

from station.store.designs import Designs
from station.store.entries import as_json, signed
from station.store.errors import StoreError
from station.store.parts import part_row
from station.store.records import DesignKey, Measured, StoredReading, StoredScan
from station.store.tables import calibrations, parts, readings, scans


class Measurements(Designs):
    def add_measured(self, design: DesignKey, measured: Measured, who: str) -> str:
        """Adds to what is known of the serial, which may be new. Gives its new stamp.

        A scan is put to use if it has a cloud and is complete, or if the part had none in use.
        """
        signature = signed(who)
        new_readings = [asdict(each) | {"origin": as_json(each.origin)} for each in measured.readings]
        new_scans = [_scan_row(each) for each in measured.scans]
        content = [{key: row[key] for key in row if key not in ("cloud", "raw")} for row in new_readings + new_scans]
        with self.database.transaction(write=True) as connection:
            part = _declared(connection, self._design_id(connection, design), measured, signature)
            if not content:
                return str(part.stamp)
            owned = {"part_id": part.id, **signature}
            if new_readings:
                connection.execute(readings.insert(), [row | owned for row in new_readings])
            in_use = select(scans.c.id).where(scans.c.part_id == part.id, scans.c.used).limit(1)
            for row in new_scans:
                used = row["cloud"] is not None and (row["complete"] or connection.scalar(in_use) is None)
                connection.execute(scans.insert(), row | owned | {"used": used})
            stamp = sha256(ascii((part.stamp, content)).encode()).hexdigest()
            connection.execute(parts.update().where(parts.c.id == part.id).values(stamp=stamp))
            return stamp

    def measured(self, design: DesignKey, serial: str, *, history: bool = True) -> Measured:
        """Every reading and every scan or, without `history`, only the scan in use."""
        with self.database.transaction() as connection:
            part = part_row(connection, self._design_id(connection, design), serial)
            rows = connection.execute(select(readings).where(readings.c.part_id == part.id).order_by(readings.c.id))
            own = [
                StoredReading(
                    row.characteristic,
                    row.value_mm,
                    row.raw_mm,
                    row.sigma_mm,
                    row.repeatability_mm,
                    json.loads(row.origin),
                )
                for row in rows
            ]
            query = select(scans).where(scans.c.part_id == part.id).order_by(scans.c.id.desc())
            found = connection.execute(query if history else query.where(scans.c.used).limit(1)).all()
        return Measured(serial, part.part, own, [self._scan(row, serial) for row in reversed(found)], part.stamp)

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
        cloud, raw = (
            self._verified(row.cloud, row.cloud_sha256, serial),
            self._verified(row.raw, row.raw_sha256, serial),
        )
        return StoredScan(cloud, raw, row.sigma_mm, row.scale_sigma, json.loads(row.origin), row.complete, row.used)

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


def _scan_row(scan: StoredScan) -> dict[str, Any]:
    row = asdict(scan) | {"origin": as_json(scan.origin), "used": False}
    for key, content in (("cloud", scan.cloud), ("raw", scan.raw)):
        row[key] = None if content is None else zlib.compress(content)
        row[f"{key}_sha256"] = None if content is None else sha256(content).hexdigest()
    return row


def _declared(connection: Connection, design_id: int, measured: Measured, signature: Mapping[str, str]) -> Row[Any]:
    serial, part = measured.serial, measured.part
    row = connection.execute(select(parts).where(parts.c.design_id == design_id, parts.c.serial == serial)).first()
    if row is None:
        new = {"design_id": design_id, "serial": serial, "part": part, "state": "measured", "stamp": "", **signature}
        return connection.execute(parts.insert().returning(parts), new).one()
    if row.part != part:
        raise StoreError(f"{serial} is {part} here and {row.part} before. Give each part its own serial.")
    return row
