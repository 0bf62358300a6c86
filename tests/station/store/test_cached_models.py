import pytest
from sqlalchemy import event

from station.errors import InputError
from station.inventory.database import inventory as stored
from station.inventory.database import model_cache
from station.inventory.database.inventory import StoreInventory
from station.inventory.designs import load_design
from station.inventory.imports.transfer import import_lot
from station.inventory.lot.files import read_cloud
from station.inventory.lot.folder import read_lot
from station.inventory.records import Measurement, ScanRecord
from station.reading import PartReading
from station.store import StoredMeasurements, open_store
from tests.lots import assert_same


@pytest.fixture
def inventory(db, simulated):
    import_lot(simulated / "design.toml", simulated / "lot", db, "ann")
    with open_store(db) as store:
        yield StoreInventory(store, who="ann")


@pytest.fixture
def modelled(monkeypatch):
    """The serials that an inventory had to model."""
    serials, real = [], stored.model_measured
    monkeypatch.setattr(stored, "model_measured", lambda each, part: serials.append(each.serial) or real(each, part))
    return serials


def test_cached_models_are_exactly_the_lots(inventory, simulated, modelled):
    lot, stock = read_lot(load_design(simulated / "design.toml"), simulated / "lot"), inventory.stock()
    assert stock.part_of == lot.part_of
    assert_same(lot.models(lot.part_of), stock.models(stock.part_of))
    assert inventory.stock(["measured"]).model("L1-001") is stock.model("L1-001")
    assert modelled == [] and not inventory.stock(["built"]).part_of


def test_a_model_is_never_stale(inventory, simulated, modelled, monkeypatch):
    def fresh_model(serial):
        return StoreInventory(inventory.store).stock().model(serial)

    before = inventory.stock().model("L1-001")
    StoreInventory(inventory.store).add(
        Measurement("L1-001", "L1", [PartReading("thickness", before.size("thickness") + 0.002)])
    )
    assert inventory.stock().model("L1-001").size("thickness") > before.size("thickness")
    assert_same(fresh_model("L1-001"), inventory.stock().model("L1-001"))
    assert modelled == ["L1-001"]
    inventory.store.add_design(inventory.record.name, inventory.record.text.replace("25 g5", "25 g6", 1), who="ann")
    fresh_model("L1-001"), fresh_model("B-001")
    assert modelled == ["L1-001"] * 2
    monkeypatch.setattr(model_cache, "code_hash", lambda: "other code")
    fresh_model("B-001")
    assert modelled[2:] == ["B-001"]


def test_a_damaged_model_is_made_again(inventory, modelled):
    key = inventory.key("L1", inventory.store.part(None, "L1-001").stamp)
    content = inventory.store.cached_models(None, {"L1-001": key})["L1-001"]
    inventory.store.cache_model(None, "L1-001", key, content[:-1] + bytes([content[-1] ^ 1]))
    inventory.stock().model("L1-001")
    assert modelled == ["L1-001"]


def test_a_stopped_scan_does_not_replace_a_whole_one_and_wrong_parts_are_refused(inventory, simulated):
    before, cloud = inventory.stock().model("L1-001"), read_cloud(simulated / "lot" / "clouds" / "L1-001.csv")
    for serial in ("L1-001", "L1-new"):
        inventory.add(Measurement(serial, "L1", scan=ScanRecord({"rim": cloud["rim"]}, complete=False)))
    assert_same(inventory.stock().model("L1-001"), before)
    assert "diameter" in inventory.stock().model("L1-new").measured
    with pytest.raises(InputError, match="its own serial"):
        inventory.check_new("L1-001", "S1")
    with pytest.raises(InputError, match="cannot be L1's"):
        inventory.add(Measurement("L1-001", "L1", [PartReading("diameter", 1.0)]))


def test_many_models_are_loaded_in_few_queries(inventory, modelled):
    content, queries = model_cache.encode_model(inventory.stock().model("L1-001")), []
    with inventory.store.transaction():
        for n in range(200):
            stamp = inventory.store.add_measured(None, StoredMeasurements(f"n{n}", "L1"), "ann")
            inventory.store.cache_model(None, f"n{n}", inventory.key("L1", stamp), content)
    event.listen(inventory.store.database.engine, "before_cursor_execute", lambda *given: queries.append(given[2]))
    stock = inventory.stock()
    stock.models(stock.part_of)
    assert modelled == [] and sum("models" in query for query in queries) < 30
