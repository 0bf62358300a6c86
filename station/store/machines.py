"""Which machine measured each scan. Declarations are only ever added, and a scan's latest one counts."""

from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import Connection, ScalarSelect, func, select

from station.store.designs import Designs
from station.store.entries import signed
from station.store.parts import part_row, restamp
from station.store.records import DesignKey, ScanMachine, StoredMachine
from station.store.tables import default_machines, machines, parts, scan_machines, scans
from station.store.withdrawals import withdrawn_rows


def declared_machine_id() -> ScalarSelect[Any]:
    """The machine's row of each scan in a query of `scans`; null where none is declared."""
    query = select(scan_machines.c.machine_id).where(scan_machines.c.scan_id == scans.c.id)
    return query.order_by(scan_machines.c.id.desc()).limit(1).correlate(scans).scalar_subquery()


def declare(
    connection: Connection, scan_ids: Iterable[int], machine: StoredMachine, signature: Mapping[str, str]
) -> None:
    row = {"machine_id": _machine_id(connection, machine, signature), **signature}
    for scan_id in scan_ids:
        connection.execute(scan_machines.insert(), {"scan_id": scan_id, **row})


def _machine_id(connection: Connection, machine: StoredMachine, signature: Mapping[str, str]) -> int:
    if (known := connection.scalar(select(machines.c.id).where(machines.c.name == machine.name))) is not None:
        return int(known)
    row = {"name": machine.name, "data": machine.data, **signature}
    return int(connection.execute(machines.insert().returning(machines.c.id), row).scalar_one())


class StoredMachines(Designs):
    def declare_machine(
        self, design: DesignKey, serial: str, scan_ids: Iterable[int], machine: StoredMachine, who: str
    ) -> str:
        """Gives the part's new stamp. `scan_ids` are those of the serial's scans that this machine measured."""
        with self.database.transaction(write=True) as connection:
            part = part_row(connection, self._design_id(connection, design), serial)
            query = select(scans.c.id).where(scans.c.part_id == part.id, scans.c.id.in_(list(scan_ids)))
            declare(connection, connection.scalars(query.order_by(scans.c.id)).all(), machine, signed(who))
            return restamp(connection, part, machine.name)

    def scan_machines(self, design: DesignKey) -> dict[str, list[ScanMachine]]:
        """By serial, the machine of each of its scans that is not withdrawn, oldest first. No points are loaded."""
        query = select(parts.c.serial, scans.c.id, scans.c.used, declared_machine_id()).join_from(scans, parts)
        found: dict[str, list[ScanMachine]] = {}
        with self.database.transaction() as connection:
            known = {row.id: StoredMachine(row.name, row.data) for row in connection.execute(select(machines))}
            query = query.where(parts.c.design_id == self._design_id(connection, design)).order_by(scans.c.id)
            query = query.where(scans.c.id.not_in(withdrawn_rows(connection, "scan")))
            for serial, scan_id, used, machine_id in connection.execute(query):
                found.setdefault(serial, []).append(ScanMachine(scan_id, used, known.get(machine_id)))
        return found

    def default_machine(self, design: DesignKey) -> StoredMachine | None:
        """The machine that was declared for this design's scans that come without one."""
        with self.database.transaction() as connection:
            own = default_machines.c.design_id == self._design_id(connection, design)
            latest = select(func.max(default_machines.c.id)).where(own).correlate(None).scalar_subquery()
            query = select(machines).join(default_machines).where(default_machines.c.id == latest)
            row = connection.execute(query).first()
        return StoredMachine(row.name, row.data) if row else None

    def set_default_machine(self, design: DesignKey, machine: StoredMachine, who: str) -> None:
        """Harmless to repeat."""
        with self.database.transaction(write=True) as connection:
            if self.default_machine(design) != machine:
                row = {
                    "design_id": self._design_id(connection, design),
                    "machine_id": _machine_id(connection, machine, signed(who)),
                }
                connection.execute(default_machines.insert(), row | signed(who))
