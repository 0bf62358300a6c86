"""All the readings on a shelf, and many added to it as one change."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext

from station.bench.lot_files import add_readings, readings_file
from station.bench.lots import LotShelf, Shelf
from station.bench.records import Measurement
from station.bench.stored import StoreShelf
from station.bench.stored_records import reading_of


def one_change(shelf: Shelf) -> AbstractContextManager[None]:
    return shelf.store.transaction() if isinstance(shelf, StoreShelf) else nullcontext()


def kept_readings(shelf: Shelf) -> dict[str, Measurement]:
    """By serial. A lot that has no readings file yet holds none."""
    if isinstance(shelf, StoreShelf):
        with shelf.store.snapshot():
            stored = [
                shelf.store.measured(shelf.record, part.serial, history=False)
                for part in shelf.store.parts(shelf.record)
            ]
        return {
            each.serial: Measurement(each.serial, each.part, list(map(reading_of, each.readings))) for each in stored
        }
    assert isinstance(shelf, LotShelf)
    if not readings_file(shelf.folder).exists():
        return {}
    lot = shelf.stock()
    return {serial: Measurement(serial, part, lot.readings[serial]) for serial, part in lot.part_of.items()}


def add_together(shelf: Shelf, measurements: Sequence[Measurement]) -> None:
    if isinstance(shelf, LotShelf):
        add_readings(shelf.folder, measurements)
        return
    with one_change(shelf):
        for measurement in measurements:
            shelf.add(measurement)
