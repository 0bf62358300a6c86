"""The contradictions that new readings have brought, found without modelling every part."""

from collections.abc import Collection
from contextlib import suppress

from drivers.errors import FileError
from station.design.parts import Part
from station.errors import InputError
from station.inventory.interface import Inventory
from station.inventory.records import Measurement, grouped
from station.surfaces.disagreements import Agreed


def disputes_about(inventory: Inventory, serials: Collection[str]) -> list[str]:
    """Return the disputes of these parts. Only those are modelled that have a scan, or values that seem to differ."""
    if not serials:
        return []
    parts = inventory.design.parts
    kept = {serial: each for serial, each in inventory.readings(serials).items() if each.part in parts}
    scanned = inventory.machines()
    suspects = [serial for serial, each in kept.items() if serial in scanned or _differ(parts[each.part], each)]
    disputes: list[str] = []
    if suspects:
        stock = inventory.stock()
        for serial in suspects:
            with suppress(InputError, FileError):  # a scan that cannot be used is named wherever the part is needed
                disputes += stock.model(serial).disputes
    return disputes


def _differ(part: Part, kept: Measurement) -> bool:
    readings = grouped([each for each in kept.readings if each.characteristic in part.readable])
    return bool(Agreed.among(part, readings, kept.centring, {}).contradictions)
