import shutil
from pathlib import Path

import numpy as np
import pytest

from drivers.files.table_writer import table_bytes
from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.inventory.designs import load_design
from station.inventory.lot.folder import read_lot
from station.inventory.lot.inventory import LotInventory
from station.inventory.machines import machine_files, read_machine
from station.inventory.modelling import AXES_LOST
from station.store import open_store
from station.surfaces.machine_errors import ASSUMED_MACHINE
from tests.lots import scan_errors
from tests.shop_files import PERFECT, SHEET, sphere_points, write_machine, write_sides

RELEASED = Path(__file__).parents[1] / "formats" / "format-1"


@pytest.fixture
def scan(station, parts, tmp_path):
    def add(where, serial, *more):
        files = write_sides(tmp_path / serial, parts[serial], balls=True)
        return station("add-scan", *where, *files, "--part", serial[:2], "--serial", serial, "--json", *more).json

    return add


def names(inventory):
    return {serial: machine and machine.name for serial, machine in inventory.machines().items()}


def test_a_machine_is_written_as_it_is_read(tmp_path):
    machine = read_machine(write_machine(tmp_path / "first", name='Zoë\'s \\"big\\" one'))
    assert (machine.name, machine.sphere.sigma_mm) == ('Zoë\'s "big" one', pytest.approx(0.15e-3))
    for name, content in machine_files(machine):
        (tmp_path / name).write_bytes(content)
    assert read_machine(tmp_path / "machine.toml").id == machine.id


def test_a_sphere_scan_may_be_in_inches(tmp_path):
    np.savetxt(tmp_path / "ball.txt", sphere_points() / 25.4)
    (tmp_path / "machine.toml").write_text(f'{SHEET}[sphere]\nfile = "ball.txt"\ndiameter = 25\nunit = "in"\n')
    assert read_machine(tmp_path / "machine.toml").sphere.points == pytest.approx(sphere_points())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SHEET.replace("probing_error", "probe_error"), "Did you mean 'probing_error_um'"),
        ("probing_error_um = 2.5", "length_error_um: this key is missing"),
        (SHEET.replace("2.5", "0.0025"), "not in mm"),
        (SHEET + '[sphere]\nfile = "gone.csv"\ndiameter = 25', "gone.csv does not exist"),
        (SHEET + '[sphere]\nfile = "cap.csv"\ndiameter = 25', "cap.csv: the sphere's scan covers too little"),
    ],
)
def test_a_bad_machine_file_is_named_with_the_cause(tmp_path, text, words):
    (tmp_path / "cap.csv").write_bytes(table_bytes("xyz", sphere_points()[40:].tolist()))
    (tmp_path / "cmm.toml").write_text(text)
    with pytest.raises(InputError, match=f"cmm.toml.*{words}"):
        read_machine(tmp_path / "cmm.toml")


def test_declaring_reaches_undeclared_scans_and_later_files_and_replaces_only_when_asked(
    station, place, scan, tmp_path
):
    old, own, new = (write_machine(tmp_path / name, name) for name in ("old", "own", "new"))
    assert ASSUMED_MACHINE in scan(place.arguments, "S1-001")["warnings"]
    assert ASSUMED_MACHINE not in scan(place.arguments, "L1-001", "--machine", own)["warnings"]
    assumed = place.inventory.stock().model("S1-001")

    first = station("declare-machine", old, *place.arguments, "--json").json
    assert (first["serials"], first["others"]) == (["S1-001"], ["L1-001"])
    assert not np.array_equal(place.inventory.stock().model("S1-001").terms, assumed.terms)
    assert station("declare-machine", old, *place.arguments, "--json").json["serials"] == []
    scan(place.arguments, "S1-002")
    assert names(place.inventory) == {"S1-001": "old", "L1-001": "own", "S1-002": "old"}

    station("declare-machine", new, *place.arguments)
    scan(place.arguments, "L1-002")
    assert names(place.inventory) == {"S1-001": "old", "L1-001": "own", "S1-002": "old", "L1-002": "new"}
    station("declare-machine", own, *place.arguments, "--serial", "S1-002", "--replace")
    assert (names(place.inventory)["S1-002"], place.inventory.default_machine().name) == ("own", "new")
    station("declare-machine", new, *place.arguments, "--replace")
    assert set(names(place.inventory).values()) == {"new"}
    assert "Did you mean 'S1-00" in station("declare-machine", new, *place.arguments, "--serial", "S1-00").err


@pytest.mark.parametrize("mixed", [False, True])
def test_an_export_keeps_each_scans_machine(station, design, lot, scan, tmp_path, mixed):
    db, again, out = tmp_path / "first.db", tmp_path / "second.db", tmp_path / "out"
    machine = write_machine(tmp_path / "cmm")
    station("store", "import", design, lot, "--db", db)
    scan(("--db", db), "S1-001", "--machine", machine)
    scan(("--db", db), "L1-001", *(() if mixed else ("--machine", machine)))
    station("store", "export", out, "--db", db)
    assert (out / "lot" / "machine.toml").exists() != mixed
    station("store", "import", out / "design.toml", out / "lot", "--db", again)
    repeated = station("store", "import", out / "design.toml", out / "lot", "--db", db, "--json").json
    assert (repeated["scans"], repeated["declared"]) == (0, 0)
    assert not any("another machine" in words for words in repeated["warnings"])
    with open_store(db) as first, open_store(again) as second:
        original, *copies = (
            StoreInventory(first),
            StoreInventory(second),
            LotInventory(load_design(design), out / "lot"),
        )
        for copy in copies:
            assert names(copy) == {"S1-001": "bridge", "L1-001": None if mixed else "bridge"}
            for serial in ("S1-001", "L1-001"):
                assert np.array_equal(copy.stock().model(serial).terms, original.stock().model(serial).terms)


def test_importing_again_declares_the_machine_that_was_added_to_the_lot(station, design, lot, scan, tmp_path):
    scan((design, lot), "S1-001")
    command = "store", "import", design, lot, "--db", tmp_path / "stock.db", "--json"
    assert ASSUMED_MACHINE in station(*command).json["warnings"]
    write_machine(lot)
    second = station(*command).json
    assert (second["scans"], second["declared"], ASSUMED_MACHINE in second["warnings"]) == (0, 1, False)
    (lot / "machine.toml").write_text(PERFECT)
    assert "keep another machine" in station(*command).err
    with open_store(tmp_path / "stock.db") as store:
        assert (names(StoreInventory(store)), StoreInventory(store).default_machine()) == ({"S1-001": "bridge"}, None)


def test_a_released_lot_takes_a_machine_and_needs_its_ball_centres_for_the_sphere(station, tmp_path):
    lot, design = shutil.copytree(RELEASED / "lot", tmp_path / "lot"), load_design(RELEASED / "design.toml")
    before = scan_errors(read_lot(design, lot))
    machine = write_machine(tmp_path / "cmm")
    assert station("declare-machine", machine, RELEASED / "design.toml", lot, "--serial", "B-001").status == 0
    after = read_lot(design, lot)
    assert (scan_errors(after), after.machine_of("B-001").name, after.machine_of("S1-001")) == (before, "bridge", None)
    assert AXES_LOST not in " ".join(after.model("B-001").warnings)
    shutil.rmtree(lot / "raw")
    assert AXES_LOST in " ".join(read_lot(design, lot).model("B-001").warnings)


def test_a_misnamed_machine_file_is_not_passed_over(design, lot):
    (lot / "machine.toml.txt").write_text(SHEET)
    assert "name it machine.toml" in read_lot(load_design(design), lot).warnings[0]
