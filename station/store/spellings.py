"""A design's serials whatever their case. They are read once a transaction, so that a long import stays quick."""

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from sqlalchemy import Connection, select

from station.serials import Spellings
from station.store.tables import parts


@dataclass(frozen=True)
class StoredSpellings:
    before: Spellings
    """Those that the store had when the transaction began."""
    added: Spellings = field(default_factory=Spellings)

    def twin_of(self, serial: str) -> str | None:
        if serial in self.before or serial in self.added:
            return None
        return self.before.twin_of(serial) or self.added.twin_of(serial)


_READ: WeakKeyDictionary[Connection, dict[int, StoredSpellings]] = WeakKeyDictionary()


def are_read(connection: Connection, design_id: int) -> bool:
    """Return whether this transaction has them already, so that asking costs nothing."""
    return design_id in _READ.get(connection, {})


def spellings_of(connection: Connection, design_id: int) -> StoredSpellings:
    """Return them for this connection, which lasts for one transaction."""
    designs = _READ.setdefault(connection, {})
    if design_id not in designs:
        serials = connection.scalars(select(parts.c.serial).where(parts.c.design_id == design_id))
        designs[design_id] = StoredSpellings(Spellings(serials.all()))
    return designs[design_id]
