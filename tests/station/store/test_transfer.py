import csv
import shutil

import pytest

from drivers.files.table import read_table
from station.inventory.database.inventory import StoreInventory
from station.inventory.exports.design_files import design_files
from station.inventory.lot.files import add_to_lot, read_cloud
from station.inventory.records import Measurement, ScanRecord
from station.reading import Origin, PartReading
from station.store import DesignRecord, NewKit, open_store
from station.surfaces.machine_errors import ScanError
from tests.stores import contents

KIT = {"barrel": ("B-001", 0.0), "L1": ("L1-001", 30.0), "S1": ("S1-001", 0.0), "L2": ("L2-001", 90.0)}


@pytest.fixture
def folder(simulated, tmp_path):
    return shutil.copytree(simulated, tmp_path / "in")


@pytest.fixture
def importing(station, db):
    def run(folder, db=db):
        return station("store", "import", folder / "design.toml", folder / "lot", "--db", db, "--json")

    return run


def added(result):
    return tuple(result.json[key] for key in ("parts", "readings", "scans"))


def scanned_again(folder, complete=True):
    cloud = {name: points + 1 / 3 for name, points in read_cloud(folder / "lot" / "clouds" / "L1-001.csv").items()}
    origin = Origin("2026-01-02T03:04:05Z", "cmm", "cmm-1", 20.5)
    scan = ScanRecord(cloud, {"rim": cloud["rim"] * 1.1}, ScanError(0.0003, 2e-6), origin, complete)
    return Measurement(
        "L1-001", "L1", [PartReading("diameter", 24.99, 24.991, 0.0007, 0.0002, origin)], scan, {"cmm-1": {}}
    )


def test_an_import_adds_only_what_is_new(importing, folder, db):
    assert added(importing(folder))[::2] == (4, 4)
    assert added(importing(folder)) == (0, 0, 0)
    for repeats in (2, 1):
        with (folder / "lot" / "readings.csv").open("a") as file:
            file.write("L1-002,L1,diameter,24.99,mm\n" * repeats)
        assert added(importing(folder)) == (repeats - 1, repeats, 0)
    add_to_lot(folder / "lot", scanned_again(folder))
    add_to_lot(folder / "lot", scanned_again(folder, complete=False))
    assert added(importing(folder)) == (0, 2, 2)
    assert added(importing(folder)) == (0, 0, 0)
    with open_store(db) as store:
        assert [(each.used, bool(each.raw)) for each in store.measured(None, "L1-001").scans] == [
            (True, False),
            (True, True),
            (False, True),
        ]


def test_an_import_is_all_or_nothing(importing, folder, db, tmp_path):
    importing(folder)
    with open_store(db) as store:
        before = contents(store)
        (folder / "design.toml").write_text((folder / "design.toml").read_text() + "\n# revised\n")
        with (folder / "lot" / "readings.csv").open("a") as file:
            file.write("L1-002,L1,diameter,24.99,mm\n")
        shutil.copy(folder / "lot" / "clouds" / "S1-001.csv", folder / "lot" / "clouds" / "L2-001.csv")
        for target in (db, tmp_path / "new.db"):
            result = importing(folder, target)
            assert result.status == 2 and "L2-001.csv" in result.err
        assert contents(store) == before
    assert not (tmp_path / "new.db").exists()


def test_an_export_imports_again_to_the_same_predictions(station, importing, folder, db, tmp_path):
    importing(folder)
    serials, out = ["=A1", "007", "1e5", "-5", "MAR1", "TRUE", "../x", "'=x", 'a,"b', "<img µ>"], tmp_path / "out"
    with open_store(db) as store:
        inventory = StoreInventory(store)
        for measurement in (scanned_again(folder), scanned_again(folder, complete=False)):
            inventory.add(measurement)
        for serial in serials:
            inventory.add(Measurement(serial, "S1"))
        store.reserve(None, [NewKit(KIT, {"verdict": "pass"})], "=ann")
        models = {serial: inventory.stock().model(serial) for serial, _ in KIT.values()}
        before = [store.measured(None, each.serial) for each in store.parts(None)]
    assert station("store", "export", out, "--db", db, "--json").json["parts"] == 14
    assert added(importing(out)) == (0, 0, 0)
    importing(out, tmp_path / "again.db")
    with open_store(tmp_path / "again.db") as store:
        after = [store.measured(None, each.serial) for each in store.parts(None)]
        assert [(m.serial, m.readings, m.scans) for m in after] == [(m.serial, m.readings, m.scans) for m in before]
        assert list(store.calibrations()) == ["cmm-1"]
        for serial, model in models.items():
            again = StoreInventory(store).stock().model(serial)
            assert (again.terms == model.terms).all() and (again.modes == model.modes).all()
    assert station("predict", out / "design.toml", out / "lot", "--kits", out / "kits.csv", "--json").json["kits"]
    assert read_table(out / "parts.csv", ["serial"]).text("serial")[4:] == serials
    assert read_table(out / "builds.csv", ["who"]).text("who") == ["=ann"]
    with (out / "parts.csv").open(encoding="utf-8") as file:
        cells = [row[0] for row in csv.reader(file)]
    assert cells[4:11] == ["L2-001", "'=A1", '="007"', '="1e5"', '="-5"', '="MAR1"', '="TRUE"']


def test_export_and_backup_overwrite_nothing(station, importing, folder, db, tmp_path):
    importing(folder)
    (out := tmp_path / "out").mkdir()
    (out / "kits.csv").write_text("mine")
    assert station("store", "export", out, "--db", db).status == 2
    assert station("store", "backup", out / "kits.csv", "--db", db).status == 2
    assert {path.name: path.read_text() for path in out.iterdir()} == {"kits.csv": "mine"}
    assert station("store", "backup", out / "copy.db", "--db", db, "--json").json["rows"]["scans"] == 4
    with open_store(db) as store, open_store(out / "copy.db") as copy:
        assert contents(copy) == contents(store)
        copy.reserve(None, [NewKit(KIT, {})], "ann")
    (design,) = station("store", "status", "--db", out / "copy.db", "--json").json["designs"]
    assert (design["parts"]["L1"]["reserved"], design["kits"]["planned"]) == (1, 1)
    assert "0 planned" in station("store", "status", "--db", db).out


@pytest.mark.parametrize(("written", "exported"), [("a/t.csv", "a/t.csv"), ("../t.csv", "tables/t.csv")])
def test_a_designs_table_is_exported_inside_the_folder(written, exported):
    record = DesignRecord(1, "d", 1, f'sensitivities = "{written}"', {written: b"table"})
    assert dict(design_files(record)) == {exported: b"table", "design.toml": f'sensitivities = "{exported}"'.encode()}
