"""Withdrawals, holds and serials that differ in case, in both databases."""

from dataclasses import replace

import pytest
from sqlalchemy import select

from station.reading import PartReading
from station.store import Conflict, StoredCentring, StoredMeasurements, StoredScan, StoreError
from station.store.paging import latest_readings, latest_scanned, page_of_values
from station.store.tables import readings
from tests.stores import DESIGN, new_kit


def add(store, serial="L1-0", **values):
    return store.add_measured(DESIGN, StoredMeasurements(serial, "L1", **values), "tester")


def in_use(store):
    return [scan.cloud for scan in store.measured(DESIGN, "L1-0", history=False).scans]


def rows(store):
    with store.database.transaction() as connection:
        return connection.execute(select(readings).order_by(readings.c.id)).all()


def test_a_withdrawn_reading_is_kept_and_no_longer_counts(store):
    stamp = add(store, readings=[PartReading("size", 2.0), PartReading("size", 3.0)])
    before = rows(store)
    assert store.withdraw(DESIGN, "L1-0", "reading", 2, "mistyped", "tester") != stamp
    measured = store.measured(DESIGN, "L1-0")
    assert [each.value_mm for each in measured.readings] == [1.0, 3.0]
    (gone,) = measured.withdrawn
    assert (gone.number, gone.value.value_mm, gone.event.who) == (2, 2.0, "tester")
    assert gone.event.data == {"what": "reading", "number": 2, "reason": "mistyped"}
    assert len(store.measured(DESIGN, "L1-0", with_withdrawn=True).readings) == 3
    assert rows(store) == before
    assert store.all_measured(DESIGN) == [store.measured(DESIGN, each.serial) for each in store.parts(DESIGN)]
    record = store.design(DESIGN)
    listed = page_of_values(store, record, "reading", 0, 10, "L1-0").items
    assert [(row.number, event is not None) for row, event in listed] == [(1, False), (2, True), (3, False)]
    assert [each.value_mm for each in latest_readings(store, record, "L1", 10)[0]] == [1.0, 3.0]


def test_what_is_reinstated_counts_again_under_a_new_stamp(store):
    stamps = {add(store, centring=[StoredCentring("front", 1e-5, 0.0)])}
    before = store.measured(DESIGN, "L1-0")
    stamps.add(store.withdraw(DESIGN, "L1-0", "centring", 1, "wrong part", "tester"))
    assert store.measured(DESIGN, "L1-0").centring == []
    stamps.add(store.reinstate(DESIGN, "L1-0", "centring", 1, "it was right", "tester"))
    assert replace(store.measured(DESIGN, "L1-0"), stamp=before.stamp) == before
    assert len(stamps) == 3


def test_the_scan_before_a_withdrawn_one_counts_again(store):
    add(store, scans=[StoredScan(b"first"), StoredScan(b"half", complete=False), StoredScan(b"third")])
    store.withdraw(DESIGN, "L1-0", "scan", 3, "wrong part", "tester")
    assert in_use(store) == [b"first"]
    store.withdraw(DESIGN, "L1-0", "scan", 1, "dirty", "tester")
    assert in_use(store) == [] and latest_scanned(store, store.design(DESIGN), 5) == []
    assert not any(each.used for each in store.scan_machines(DESIGN)["L1-0"])
    add(store, scans=[StoredScan(b"another half", complete=False)])
    assert in_use(store) == [b"another half"]


def test_a_withdrawal_needs_a_value_that_counts_and_a_reason(store):
    for number, reason, words in ((0, "x", "no reading 0"), (2, "x", "it has 1"), (1, " ", "needs a reason")):
        with pytest.raises(StoreError, match=words):
            store.withdraw(DESIGN, "L1-0", "reading", number, reason, "tester")
    with pytest.raises(Conflict, match="is not withdrawn"):
        store.reinstate(DESIGN, "L1-0", "reading", 1, "x", "tester")
    assert store.part_events(DESIGN, "L1-0") == []
    store.withdraw(DESIGN, "L1-0", "reading", 1, "x", "tester")
    with pytest.raises(Conflict, match="withdrawn already, by tester"):
        store.withdraw(DESIGN, "L1-0", "reading", 1, "x", "other")


def test_a_held_part_goes_into_no_kit_until_it_is_brought_back(store):
    store.hold(DESIGN, "L1-0", "dirty", "tester")
    with pytest.raises(Conflict, match="L1-0 is on hold"):
        store.reserve(DESIGN, [new_kit(0)], "tester")
    store.bring_back(DESIGN, "L1-0", "cleaned", "tester")
    store.reserve(DESIGN, [new_kit(0)], "tester")
    assert [each.kind for each in store.part_events(DESIGN, "L1-0")] == ["held", "brought back"]
    for change in (store.hold, store.bring_back):
        with pytest.raises(Conflict, match="reserved for kit K1"):
            change(DESIGN, "L1-0", "x", "tester")


def test_a_new_serial_in_another_case_is_refused_in_any_alphabet(store):
    add(store, "Ü-1")
    for serial, twin in (("l1-0", "L1-0"), ("ü-1", "Ü-1")):
        with pytest.raises(StoreError, match=f"'{serial}' differs only in case from '{twin}'"):
            add(store, serial)
        assert store.part(DESIGN, serial) is None


def test_two_that_a_store_holds_already_both_take_more_measurements(store):
    with store.transaction():
        add(store, "ab")
        add(store, "AB")
    for serial in ("ab", "AB"):
        add(store, serial, readings=[PartReading("size", 1.0)])
        assert len(store.measured(DESIGN, serial).readings) == 1
    with pytest.raises(StoreError, match="differs only in case"):
        add(store, "Ab")


def test_a_serial_that_was_rolled_back_is_in_nobodys_way(store):
    with pytest.raises(StoreError, match="Give each part its own serial"), store.transaction():
        add(store, "new")
        add(store, "S1-0")
    add(store, "NEW")
    assert store.twin_of(DESIGN, "new") == "NEW"
