import re
from math import radians

import pytest

from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.inventory.designs import load_design
from station.inventory.lot.folder import read_lot
from station.inventory.lot.inventory import LotInventory
from station.store import open_store
from station.units import ARCSEC
from station.workflows.measuring.stock_capability import stock_capability

SUPPLIER = """Certificate of inspection
S/N;Melt;R1 (mm);R2 (mm);CT [in];Index;Front tilt (arcmin);Front azimuth (°);back_x_arcsec;back_y_arcsec;Surface
Nominal;;60;40;0,197;;;;;;
007;M-41;60,012 CX;40,02 CX;0,1970;1,51702;0,5;90;3;-4;40-20
008;M-42;59,991;39,98;0,1971;1,51655;0,25;;;;n/a
"""


@pytest.fixture
def add(station, tmp_path):
    def run(where, text, *more):
        (tmp_path / "certificate.csv").write_text(text, encoding="utf-8")
        return station("add-readings", *where, tmp_path / "certificate.csv", "--json", *more)

    return run


def values(measurement):
    return {each.characteristic: pytest.approx(each.value_mm) for each in measurement.readings}


def tilts(centring):
    return [(each.surface, pytest.approx(each.tilt / ARCSEC, abs=1e-9), each.directed) for each in centring]


def declare(lot, *rows):
    with (lot / "readings.csv").open("a", encoding="utf-8") as file:
        file.writelines(f"{row}\n" for row in rows)


def test_a_suppliers_table_arrives_in_our_units_and_signs_once(add, place):
    added = add(place.arguments, SUPPLIER, "--part", "L1").json
    assert (added["readings"], added["centring"], added["unknown"]) == (8, 3, ["Surface"])
    assert any("'R2 (mm)' has no sign" in words for words in added["warnings"])
    assert any("'Nominal' is no serial's" in words for words in added["warnings"])
    kept = place.inventory.readings()
    assert values(kept["007"]) == {"front_radius": 60.012, "back_radius": -40.02, "thickness": 5.0038, "index": 1.51702}
    assert values(kept["008"])["back_radius"] == -39.98
    assert tilts(kept["007"].centring) == [("front", 30j, True), ("back", 3 - 4j, True)]
    assert tilts(kept["008"].centring) == [("front", 15, False)]
    assert {serial: each.batch for serial, each in place.inventory.readings().items() if each.batch} == {
        "007": "M-41",
        "008": "M-42",
    }
    again = add(place.arguments, SUPPLIER).json
    assert (again["readings"], again["centring"], again["already_there"]) == (0, 0, 11)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("serial,CT (mm),Centring (arcmin)\nA,5,0.5", "does not say which surface"),
        ("serial,front centring\nA,0.5", "needs a unit of angle"),
        ("serial,front decentration x (mm),front tilt (um)\nA,1,2", "needs a unit of angle"),
        ("serial,CT\nA,5", "'CT' has no unit"),
        ("serial,R1 (mm),R2 (mm)\nA,60,40 CC", "line 2.*back_radius"),
        ("serial,R1 (mm),R2 (mm)\nA,-60,40", "line 2.*front_radius"),
        ("serial,R1 (mm)\nA,60\nB,plano", "line 3.*given as flat"),
        ("serial,surface,x_arcsec\nA,front,4", "has only x"),
        ("serial,surface,size_arcsec\nA,,4", "does not say which surface"),
        ("serial,surface,size_arcsec\nA,frnt,4", "Did you mean 'front'"),
        ("serial,surface,x_arcsec,y_arcsec,size_arcsec,angle_deg\nA,front,0,20,20,270", "contradict"),
        ("serial,CT (mm)\nA,5\n,5", "line 3: the serial is blank"),
        ("serial,ne\nA,1.5187", "gives no reading"),
    ],
)
def test_a_doubtful_certificate_is_refused_whole(add, design, lot, text, words):
    refused = add((design, lot), text + "\n", "--part", "L1")
    assert refused.status == 2
    assert re.search(f"certificate.csv.*{words}", refused.err), refused.err
    assert list(read_lot(load_design(design), lot).part_of) == ["B-001"]


def test_the_designs_names_and_a_part_column_are_used(add, design, lot):
    design.write_text(design.read_text("utf-8") + '[names]\nDicke = "thickness"\nAsph = "front"\n', encoding="utf-8")
    text = "Serial No.,Part,Dicke,R2,Asph [mrad],melt\nA,L1,5.01,-40,0.1,1.5171\nB,L2,4.01,plano,,\n"
    assert add((design, lot), text, "--unit", "mm").json["unknown"] == []
    kept = LotInventory(load_design(design), lot).readings()
    assert values(kept["A"]) == {"thickness": 5.01, "back_radius": -40, "index": 1.5171}
    assert (kept["A"].centring[0].tilt, values(kept["B"])) == (pytest.approx(1e-4), {"thickness": 4.01})


def test_units_may_stand_in_a_row_of_their_own_or_in_the_cells(add, design, lot):
    add(
        (design, lot), "SN,CT,R1,tilt front\n,in,,arcmin\nA,0.197,60.01 mm CX,0.5\nB,5.01 mm,6 cm,20″\n", "--part", "L1"
    )
    kept = LotInventory(load_design(design), lot).readings()
    assert values(kept["A"]) == {"thickness": 5.0038, "front_radius": 60.01}
    assert values(kept["B"]) == {"thickness": 5.01, "front_radius": 60}
    assert tilts([*kept["A"].centring, *kept["B"].centring]) == [("front", 30, False), ("front", 20, False)]


def test_a_lots_centring_may_differ_in_form_by_row_and_is_kept_when_added_to(add, design, lot):
    declare(lot, "A,L1", "B,L1")
    (lot / "centring.csv").write_text(
        "serial,surface,x_arcmin,y_arcmin,size_mrad,angle_deg,sigma_arcsec\n"
        "A,front,0.1,-0.2,,,2\nA,Back,,,0.1,120,\nB,front,,,0.05,,3\nC,front,1,0,,,\n"
    )
    read = read_lot(load_design(design), lot)
    assert tilts(read.centring["A"])[0] == ("front", 6 - 12j, True)
    assert read.centring["A"][1].tilt == pytest.approx(-0.5e-4 + 1e-4j * 0.75**0.5)
    assert [each.sigma for each in read.centring["A"]] == [pytest.approx(radians(2 / 3600)), None]
    assert (read.centring["B"][0].directed, "centring of C is not used" in read.warnings[0]) == (False, True)
    add((design, lot), "serial,part,surface,size_arcsec\nC,L1,back,7\n")
    after = read_lot(load_design(design), lot)
    assert tilts(after.centring["A"]) == tilts(read.centring["A"])
    assert tilts(after.centring["C"]) == [("front", 60, True), ("back", 7, False)]


def test_readings_take_an_index_unscaled_and_a_flats_radius(design, lot):
    (lot / "readings.csv").write_text(
        "serial,part,characteristic,value [in],batch\n"
        "A,L2,index,1.517,7\nA,L2,back_radius,inf,\nA,L2,front_radius,1.181,8\n"
    )
    inventory = LotInventory(load_design(design), lot)
    assert (values(inventory.readings()["A"]), inventory.stock().batch_of) == (
        {"index": 1.517, "front_radius": 29.9974},
        {"A": "8"},
    )
    declare(lot, "A,L2,thickness,inf,")
    with pytest.raises(InputError, match=r"line 5.*finite"):
        inventory.stock()


@pytest.mark.parametrize("columns", ["batch,batch", "batch1,batches"])
def test_no_batch_column_keeps_a_lot_from_opening(design, lot, columns):
    (lot / "readings.csv").write_text(f"serial,part,{columns}\nA,L1,1,2\n")
    assert read_lot(load_design(design), lot).part_of == {"A": "L1"}


def test_certificates_go_through_the_store_its_export_and_spc(station, add, design, lot, tmp_path):
    db, out, dfq = tmp_path / "stock.db", tmp_path / "out", tmp_path / "all.dfq"
    add((design, lot), SUPPLIER, "--part", "L1")
    assert station("store", "import", design, lot, "--db", db, "--json").json["centring"] == 3
    assert station("store", "export", out, "--db", db, "--json").json["warnings"] == []
    again = station("store", "import", out / "design.toml", out / "lot", "--db", db, "--json").json
    assert (again["readings"], again["centring"]) == (0, 0)
    original = LotInventory(load_design(design), lot).readings()
    exported = LotInventory(load_design(design), out / "lot").readings()
    assert list(map(vars, exported.values())) == list(map(vars, original.values()))

    assert station("export-dfq", "--db", db, "--out", dfq, "--json").json["readings"] == 9
    assert station("add-readings", design, tmp_path / "other", dfq, "--json").json["readings"] == 9
    assert values(LotInventory(load_design(design), tmp_path / "other").readings()["007"]) == values(original["007"])
    with open_store(db) as store:
        radius = next(run for run in stock_capability(StoreInventory(store)) if run.characteristic == "front_radius")
        assert (radius.size.upper, radius.deviations_mm) == (pytest.approx(0.05), pytest.approx([0.012, -0.009]))
        assert StoreInventory(store).stock().model("007").terms == pytest.approx(
            read_lot(load_design(design), lot).model("007").terms
        )
