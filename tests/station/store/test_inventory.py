import zlib
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest

from station.reading import PartReading
from station.store import Conflict, NewKit, PartRecord, StoredMeasurements, StoredScan, StoreError
from station.store.entries import software_version
from tests.stores import DESIGN, check_whole, contents, new_kit


def test_designs_have_revisions_which_kits_keep(store):
    first = store.design()
    second = store.add_design(DESIGN, "text", {"table.csv": b"\0\xff"}, "ann")
    assert (second.revision, second.files) == (2, {"table.csv": b"\0\xff"})
    assert store.add_design(DESIGN, "text", who="bob") == first
    assert store.design() == second
    kits = store.reserve(first, [new_kit(0)], "ann") + store.reserve(DESIGN, [new_kit(1)], "ann")
    assert [kit.revision for kit in kits] == [1, 2]
    store.add_design("other", "text", who="ann")
    store.add_measured("other", StoredMeasurements("L1-0", "S1"), "ann")
    assert store.parts("other") == [PartRecord("L1-0", "S1", "measured", None)]
    assert store.kits("other") == store.kits_with("other", "L1-0") == []
    with pytest.raises(StoreError, match="'doublet', 'other'"):
        store.design()


def test_a_build_from_start_to_finish(store):
    (kit,) = store.reserve(DESIGN, [new_kit(0)], "ann")
    store.start("K1", "bob")
    store.record("K1", "fitted", {"serial": "barrel-0"}, "bob", expected_events=2)
    swapped = {"L1": ("L1-1", 90), "S1": ("S1-1", 0)}
    store.rework("K1", swapped, {"verdict": "unsure"}, scrap={"L1-0": "scratched"}, who="bob", expected_events=3)
    built = store.finish("K1", {"coma": 0.1}, "bob", expected_events=4)
    assert (built.state, built.parts, built.prediction) == ("built", kit.parts | swapped, {"verdict": "unsure"})
    events = store.events("K1")
    assert [each.kind for each in events] == ["reserved", "started", "fitted", "reworked", "finished"]
    assert events[0].data["parts"]["L1"] == {"serial": "L1-0", "clock_deg": 30}
    assert (events[4].data["coma"], events[4].who, events[4].version) == (0.1, "bob", software_version())
    assert datetime.fromisoformat(events[4].when).utcoffset() == timedelta(0)
    assert store.events_of_kind(DESIGN, "finished") == [("K1", events[4])]
    assert store.counts(DESIGN)["L1"] == {"measured": 2, "reserved": 0, "built": 1, "scrapped": 1, "held": 0}
    assert [each.serial for each in store.parts(DESIGN, "measured", "S1", 2)] == ["S1-0", "S1-2"]
    assert store.kits_with(DESIGN, "L1-0") == [built]
    check_whole(store, DESIGN)


def test_released_parts_are_free_and_names_are_not_reused(store):
    store.reserve(DESIGN, [new_kit(0)], "ann")
    store.release("K1", "order cancelled", "ann")
    store.reserve(DESIGN, [new_kit(0)], "ann")
    assert [(kit.name, kit.state) for kit in store.kits_with(DESIGN, "S1-0")] == [("K2", "planned"), ("K1", "released")]
    assert [kit.name for kit in store.kits(DESIGN, "planned")] == ["K2"]


def test_a_refusal_changes_nothing(store):
    store.reserve(DESIGN, [new_kit(0), new_kit(1)], "ann")
    store.start("K1", "ann")
    store.scrap(DESIGN, "S1-3", "dropped", "ann")
    before = contents(store)
    for error, attempt in (
        (Conflict, lambda: store.reserve(DESIGN, [new_kit(2), new_kit(3, 3, 0)], "bob")),
        (Conflict, lambda: store.reserve(DESIGN, [new_kit(2), new_kit(2)], "bob")),
        (Conflict, lambda: store.reserve(DESIGN, [new_kit(3)], "bob")),
        (Conflict, lambda: store.start("K1", "bob")),
        (Conflict, lambda: store.finish("K2", {}, "bob")),
        (Conflict, lambda: store.finish("K1", {}, "bob", expected_events=1)),
        (Conflict, lambda: store.record("K1", "fitted", {}, "bob", expected_events=1)),
        (Conflict, lambda: store.scrap(DESIGN, "L1-0", "dropped", "bob")),
        (Conflict, lambda: store.rework("K1", {"L1": ("L1-2", 0), "S1": ("S1-1", 0)}, {}, who="bob")),
        (StoreError, lambda: store.rework("K1", {"L1": ("L1-2", 0)}, {}, scrap={"S1-0": "bent"}, who="bob")),
        (StoreError, lambda: store.reserve(DESIGN, [NewKit({"L1": ("S1-2", 0)}, {})], "bob")),
        (StoreError, lambda: store.reserve(DESIGN, [new_kit(9)], "bob")),
        (StoreError, lambda: store.release("K1", " ", "bob")),
        (StoreError, lambda: store.start("K2", "")),
        (StoreError, lambda: store.record("K1", "finished", {}, "bob")),
        (StoreError, lambda: store.kit("K99999999999999999999")),
        (StoreError, lambda: store.add_measured(DESIGN, StoredMeasurements("L1-0", "S1"), "bob")),
    ):
        with pytest.raises(error):
            attempt()
    assert contents(store) == before


def test_measuring_again_adds(store):
    serial = "'; DROP TABLE parts; -- %s :µ"
    scans = [StoredScan(b"part", complete=False), StoredScan(b"whole", b"raw"), StoredScan(b"stopped", complete=False)]
    for scan in [*scans, StoredScan(None, b"raw")]:
        store.add_measured(DESIGN, StoredMeasurements(serial, "L1", [PartReading("size", 0.1 + 0.2)], [scan]), "ann")
    kept = store.measured(DESIGN, serial)
    assert [each.value_mm for each in kept.readings] == [0.1 + 0.2] * 4
    assert [each.used for each in kept.scans] == [True, True, False, False]
    assert store.measured(DESIGN, serial, history=False).scans == [StoredScan(b"whole", b"raw", used=True)]


def test_the_database_itself_refuses_to_change_a_record(store):
    store.add_measured(DESIGN, StoredMeasurements("L1-0", "L1", scans=[StoredScan(b"points")]), "ann")
    store.add_calibration("c", {"offset": 1}, "ann")
    store.reserve(DESIGN, [new_kit(0)], "ann")
    for table in ("events", "readings", "scans", "calibrations", "revisions"):
        for statement in (f"UPDATE {table} SET who = 'bob'", f"DELETE FROM {table}"):
            with pytest.raises(StoreError, match="only ever added"), store.database.transaction(write=True) as sql:
                sql.exec_driver_sql(statement)
    with pytest.raises(StoreError, match="different calibration"):
        store.add_calibration("c", {"offset": 2}, "ann")


def test_a_scan_that_does_not_match_its_hash_is_refused(store, monkeypatch):
    other = zlib.compress(b"other points")
    monkeypatch.setattr(zlib, "compress", lambda _: other)
    store.add_measured(DESIGN, StoredMeasurements("L1-0", "L1", scans=[StoredScan(b"points")]), "ann")
    with pytest.raises(StoreError, match="L1-0 is damaged"):
        store.measured(DESIGN, "L1-0")


def test_threads_share_a_store_and_a_snapshot_stands_still(store):
    store.reserve(DESIGN, [new_kit(0)], "ann")
    with store.snapshot(), ThreadPoolExecutor(8) as threads:
        before = store.events("K1")
        numbers = threads.map(lambda n: store.record("K1", "note", {"n": n}, "ann").number, range(24))
        assert sorted(numbers) == list(range(2, 26))
        assert store.events("K1") == before
    assert len(store.events("K1")) == 25
