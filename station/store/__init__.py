"""The inventory and the build records, in SQLite or PostgreSQL. docs/guides/store.md describes them."""

from station.store.errors import Conflict, NoStore, StoreError
from station.store.records import (
    KIT_STATES,
    PART_STATES,
    DesignRecord,
    Event,
    KitRecord,
    MeasurementKind,
    NewKit,
    PartRecord,
    StoredCentring,
    StoredMachine,
    StoredMeasurements,
    StoredScan,
    Withdrawal,
)
from station.store.store import Store, open_store

__all__ = [
    "KIT_STATES",
    "PART_STATES",
    "Conflict",
    "DesignRecord",
    "Event",
    "KitRecord",
    "MeasurementKind",
    "NewKit",
    "NoStore",
    "PartRecord",
    "Store",
    "StoreError",
    "StoredCentring",
    "StoredMachine",
    "StoredMeasurements",
    "StoredScan",
    "Withdrawal",
    "open_store",
]
