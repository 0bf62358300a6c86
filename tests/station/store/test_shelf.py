import pytest
from sqlalchemy import event

from station.errors import InputError
from station.inventory.database import model_cache
from station.inventory.database import shelf as stored
from station.inventory.database.shelf import StoreShelf
from station.inventory.designs import load_design
from station.inventory.imports.transfer import import_lot
from station.inventory.lot.files import read_cloud
from station.inventory.lot.folder import read_lot
from station.inventory.records import Measurement, ScanRecord
from station.reading import Reading
from station.store import StoredMeasurements, open_store
from tests.lots import assert_same


@pytest.fixture
def shelf(db, simulated):
    import_lot(simulated / "design.toml", simulated / "lot", db, "ann")
    with open_store(db) as store:
        yield StoreShelf(store, who="ann")


@pytest.fixture
def modelled(monkeypatch):
    """The serials that a shelf had to model."""
    serials, real = [], stored.model_measured
    monkeypatch.setattr(stored, "model_measured", lambda each, part: serials.append(each.serial) or real(each, part))
    return serials


def test_cached_models_are_exactly_the_lots(shelf, simulated, modelled):
    lot, stock = read_lot(load_design(simulated / "design.toml"), simulated / "lot"), shelf.stock()
    assert stock.part_of == lot.part_of
    assert_same(lot.models(lot.part_of), stock.models(stock.part_of))
    assert shelf.stock(["measured"]).model("L1-001") is stock.model("L1-001")
    assert modelled == [] and not shelf.stock(["built"]).part_of


def test_a_model_is_never_stale(shelf, simulated, modelled, monkeypatch):
    def fresh_model(serial):
        return StoreShelf(shelf.store).stock().model(serial)

    before = shelf.stock().model("L1-001")
    StoreShelf(shelf.store).add(Measurement("L1-001", "L1", [Reading("thickness", before.size("thickness") + 0.002)]))
    assert shelf.stock().model("L1-001").size("thickness") > before.size("thickness")
    assert_same(fresh_model("L1-001"), shelf.stock().model("L1-001"))
    assert modelled == ["L1-001"]
    shelf.store.add_design(shelf.record.name, shelf.record.text.replace("25 g5", "25 g6", 1), who="ann")
    fresh_model("L1-001"), fresh_model("B-001")
    assert modelled == ["L1-001"] * 2
    monkeypatch.setattr(model_cache, "code_hash", lambda: "other code")
    fresh_model("B-001")
    assert modelled[2:] == ["B-001"]


def test_a_damaged_model_is_made_again(shelf, modelled):
    key = shelf.key("L1", shelf.store.part(None, "L1-001").stamp)
    content = shelf.store.cached_models(None, {"L1-001": key})["L1-001"]
    shelf.store.cache_model(None, "L1-001", key, content[:-1] + bytes([content[-1] ^ 1]))
    shelf.stock().model("L1-001")
    assert modelled == ["L1-001"]


def test_a_stopped_scan_does_not_replace_a_whole_one_and_wrong_parts_are_refused(shelf, simulated):
    before, cloud = shelf.stock().model("L1-001"), read_cloud(simulated / "lot" / "clouds" / "L1-001.csv")
    for serial in ("L1-001", "L1-new"):
        shelf.add(Measurement(serial, "L1", scan=ScanRecord({"rim": cloud["rim"]}, complete=False)))
    assert_same(shelf.stock().model("L1-001"), before)
    assert "diameter" in shelf.stock().model("L1-new").measured
    with pytest.raises(InputError, match="its own serial"):
        shelf.check_new("L1-001", "S1")
    with pytest.raises(InputError, match="cannot be L1's"):
        shelf.add(Measurement("L1-001", "L1", [Reading("diameter", 1.0)]))


def test_many_models_are_loaded_in_few_queries(shelf, modelled):
    content, queries = model_cache.encode_model(shelf.stock().model("L1-001")), []
    with shelf.store.transaction():
        for n in range(200):
            stamp = shelf.store.add_measured(None, StoredMeasurements(f"n{n}", "L1"), "ann")
            shelf.store.cache_model(None, f"n{n}", shelf.key("L1", stamp), content)
    event.listen(shelf.store.database.engine, "before_cursor_execute", lambda *given: queries.append(given[2]))
    stock = shelf.stock()
    stock.models(stock.part_of)
    assert modelled == [] and sum("models" in query for query in queries) < 30
