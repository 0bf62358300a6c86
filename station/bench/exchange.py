"""What another system of the plant may ask of the station: take readings, plan kits, predict one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from station.bench.building import FREE, reserve
from station.bench.documents import Document, kit_document, pairing_document
from station.bench.kits import PickList
from station.bench.planning import plan_kits, predict_kits, warnings_about
from station.bench.records import Measurement, Reading
from station.bench.stored import StoreShelf
from station.errors import InputError


def take_readings(shelf: StoreShelf, serial: str, part: str, readings: Sequence[Reading]) -> int:
    """How many were new. One with a time is cancelled by a stored one like it, so that sending again is harmless."""
    with shelf.store.transaction():
        known = shelf.store.part(shelf.record, serial)
        stored = shelf.store.measured(shelf.record, serial, history=False).readings if known else ()
        kept = Counter((each.characteristic, each.value_mm, each.origin.get("time")) for each in stored)
        new = []
        for reading in readings:
            key = reading.characteristic, reading.value_mm, reading.origin.time
            kept[key] -= 1
            if not reading.origin.time or kept[key] < 0:
                new.append(reading)
        shelf.add(Measurement(serial, part, new))
    return len(new)


def plan_free_parts(shelf: StoreShelf, step_deg: float, *, reserving: bool) -> Document:
    stock = shelf.stock(FREE)
    pairing = plan_kits(stock, step_deg=step_deg, keep_failing=False)
    if reserving:
        pairing = replace(pairing, kits=tuple(reserve(shelf, pairing.kits)))
    return pairing_document(pairing, warnings_about(stock, stock.part_of)) | {"reserved": reserving}


def predict_picks(shelf: StoreShelf, picks: PickList) -> Document:
    stock = shelf.stock_of(picks.serials)
    if unknown := [serial for serial in picks.serials if serial not in stock.part_of]:
        raise InputError(f"unknown serial '{unknown[0]}': it is not among the measured parts. Measure it first.")
    prediction = predict_kits(stock, [picks])[0]
    return kit_document(prediction) | {"warnings": warnings_about(stock, picks.serials)}
