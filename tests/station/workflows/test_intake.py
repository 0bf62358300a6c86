"""Many files at once, as a shop's people hand them over."""

from itertools import count

import pytest

from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.inventory.imports.adding_scans import add_scan
from station.inventory.lot.files import cloud_bytes, read_cloud
from station.store import open_store
from station.surfaces.machine_errors import ASSUMED_MACHINE
from station.workflows.intake.arrivals import gather
from station.workflows.intake.intake import Intake, StoreChanged
from station.workflows.intake.matches import Correction
from tests.deliveries import TEXT, lot_files, scan_bytes, scans_in, true_parts, write_files, write_zip
from tests.shop_files import side_of, write_machine


@pytest.fixture
def db(tmp_path):
    return tmp_path / "station.db"


@pytest.fixture
def store(db):
    with open_store(db, create=True) as store:
        yield store


@pytest.fixture
def given(store, tmp_path):
    """`given(files)` is an intake of them, into a store that has the design unless they bring one."""
    numbers = count()

    def give(files, **how):
        folder = tmp_path / f"drop{next(numbers)}"
        write_files(folder, files)
        if not store.designs() and not any(name.endswith(("design.toml", ".zip")) for name in files):
            store.add_design("Test lens", TEXT, who="tester")
        return Intake(store, gather(sorted(folder.iterdir()), tmp_path / f"{folder.name}-zips"), tmp_path, **how)

    return give


def by_file(intake):
    return {each.file: each for each in intake.review().matches}


def states(intake):
    return {name: each.state for name, each in by_file(intake).items()}


def keep(intake):
    return intake.keep(intake.review(), "tester")


def test_a_lot_with_its_design_fills_an_empty_store_once(given, store, db):
    intake = given(lot_files() | {"notes.pdf": b"%PDF\0", "lot/Thumbs.db": b"\0"})
    assert intake.review().counts == {"unmatched": 0, "new": 6, "stored": 0, "left out": 0, "unused": 2}
    assert store.designs() == []
    stored = keep(intake)
    assert (stored.parts, stored.readings, stored.scans, stored.design_is_new) == (4, 1, 3, True)
    assert scans_in(db)["L2-001"] == []
    assert all(StoreInventory(store).machines().values())
    assert given(lot_files()).review().counts == {"unmatched": 0, "new": 0, "stored": 5, "left out": 0, "unused": 1}


def test_store_import_knows_a_lot_that_came_this_way(given, station, db, tmp_path):
    keep(given(lot_files()))
    new = station("store", "import", tmp_path / "drop0/design.toml", tmp_path / "drop0/lot", "--db", db, "--json").json
    assert (new["revision"], new["parts"], new["readings"], new["scans"]) == (1, 0, 0, 0)


def test_a_zip_with_a_wrapping_folder_and_a_macs_litter(given, tmp_path):
    files = {f"Order 12/{name}": content for name, content in lot_files().items()}
    files |= {"__MACOSX/Order 12/._design.toml": b"\0\5", "Order 12/lot/clouds/L2-001.csv": "feature,x,y,z\nrim,1,2\n"}
    intake = given({"lot.zip": write_zip(tmp_path / "lot.zip", files).read_bytes(), "half.zip": b"PK\3\4"})
    matches = by_file(intake)
    assert matches["lot.zip/__MACOSX"].state == "unused"
    assert matches["half.zip"].words.startswith("half.zip is not a zip")
    assert matches["lot.zip/Order 12/lot/clouds/L2-001.csv"].words.startswith("lot.zip/Order 12/lot/clouds/L2-001.csv")
    assert keep(intake).scans == 3


def test_each_file_goes_to_the_serial_that_it_names_and_not_to_the_one_in_hand(given, db):
    files = {"L1-001.csv": scan_bytes("L1-001"), "L1-0011.csv": scan_bytes("L1-002"), "scan.csv": scan_bytes("L1-003")}
    intake = given(files, scanned="L1-001", scanned_part="L1")
    assert states(intake) == {"L1-001.csv": "new", "L1-0011.csv": "new", "scan.csv": "unmatched"}
    assert intake.review().remarks == ("L1-001 was scanned, but these files name L1-0011.",)
    intake.corrections |= {"scan.csv": Correction("L1-003"), "L1-001.csv": Correction(left_out=True)}
    keep(intake)
    assert scans_in(db) == {"L1-0011": ["file L1-0011.csv"], "L1-003": ["file scan.csv"]}


@pytest.mark.parametrize(
    ("files", "words", "candidates"),
    [
        ({"L1-002.csv": b"# S/N: L1-003\n"}, "Its name says L1-002, and its content says L1-003", ("L1-002", "L1-003")),
        ({"L1-001/L1-002.csv": b""}, "its folder says L1-001", ("L1-002", "L1-001")),
        ({"L1-1.csv": b""}, "Is L1-1 a new serial, or is it L1-001?", ("L1-001", "L1-1")),
        ({"scan.csv": b"Serial: 77-X\n"}, "states the serial 77-X", ("77-X",)),
        ({"L1-002.csv": b"", "L1-003.csv": b""}, "is the very same", ()),
        ({"S1-002.csv": b""}, "S1", ()),
    ],
)
def test_a_scan_in_doubt_is_not_stored(given, files, words, candidates):
    keep(given({"parts.csv": "serial,part\nL1-001,L1\n"}))
    intake = given({name: heading + scan_bytes("L1-002") for name, heading in files.items()})
    for match in intake.review().matches:
        assert (match.state, match.candidates) == ("unmatched", candidates)
        assert words in match.words
    with pytest.raises(InputError, match="none of these files is new"):
        keep(intake)


def test_set_ups_are_joined_and_a_second_scan_is_not_blended_with_the_first(given, store):
    sides = {side: cloud_bytes(side_of(true_parts()["S1-001"], side)) for side in ("back", "front")}
    files = {f"S1-001_{side}.csv": content for side, content in sides.items()}
    files |= {"L1-001.csv": scan_bytes("L1-001"), "L1-001 (2).csv": scan_bytes("L1-001", seed=1)}
    files |= {"L1-002.csv": scan_bytes("L1-002"), "L1-002 - Copy.csv": scan_bytes("L1-002")}
    intake = given(files)
    matches = by_file(intake)
    assert "In 2 set-ups" in matches["S1-001_front.csv"].words
    assert (matches["L1-001.csv"].state, "two scans" in matches["L1-001.csv"].words) == ("unmatched", True)
    assert (matches["L1-002.csv"].state, matches["L1-002 - Copy.csv"].state) == ("new", "unused")
    intake.corrections["L1-001.csv"] = Correction(left_out=True)
    assert keep(intake).scans == 3
    assert states(given({"S1-001.csv": sides["back"]})) == {"S1-001.csv": "stored"}


def test_a_folder_of_features_and_the_lots_units(given, store, tmp_path):
    (whole,) = write_files(tmp_path, {"whole.csv": scan_bytes("L1-001")})
    files = {
        f"clouds/L1-001/{name}.xyz": "".join(f"{x} {y} {z}\n" for x, y, z in points / 25.4)
        for name, points in read_cloud(whole).items()
    }
    assert set(states(given(files)).values()) == {"unmatched"}
    intake = given(files | {"clouds.csv": "file,unit\nL1-001,in\n"})
    assert set(states(intake).values()) == {"new"}
    keep(intake)
    assert StoreInventory(store).scan_in_use("L1-001").cloud["rim"] == pytest.approx(read_cloud(whole)["rim"])


def test_an_old_folder_given_again_does_not_undo_a_later_scan(given):
    old = {"L1-001.csv": scan_bytes("L1-001")}
    keep(given(old))
    later = given({"L1-001.csv": scan_bytes("L1-001", seed=1)})
    assert "It replaces the scan in use." in by_file(later)["L1-001.csv"].warnings
    keep(later)
    match = by_file(given(old))["L1-001.csv"]
    assert (match.state, "the later one stays in use" in match.words) == ("stored", True)


def test_serials_that_do_not_name_their_part(given, db):
    files = {"a certificate.csv": "S/N,CT (mm)\nSN100,6\n", "SN100.csv": scan_bytes("L1-001")}
    intake = given(files | {"z list.csv": "serial,part\nSN100,L1\n", "SN101.csv": scan_bytes("L1-002")})
    assert [name for name, each in by_file(intake).items() if each.state != "new"] == ["SN101.csv"]
    assert by_file(intake)["SN101.csv"].needs_part
    intake.corrections["SN101.csv"] = Correction(part="L1")
    assert keep(intake).readings == 1
    assert list(scans_in(db)) == ["SN100", "SN101"]


def test_a_table_that_gives_a_serials_part_goes_before_the_serials_prefix(given, store):
    centring = "serial,surface,x_arcsec,y_arcsec\nB-7,front,1,2\n"
    stored = keep(given({"centring.csv": centring, "readings.csv": "serial,part\nB-7,L1\n"}))
    assert (stored.centring, store.part(None, "B-7").part, stored.warnings) == (1, "L1", [])


def test_scans_without_a_machine_are_warned_of(given):
    assert keep(given({"L1-001.csv": scan_bytes("L1-001")})).warnings == [ASSUMED_MACHINE]


def test_the_names_of_a_new_series_are_taken_as_serials_when_told(station, store, db, tmp_path):
    store.add_design("Test lens", TEXT, who="tester")
    files = write_files(tmp_path, {"K7731.csv": scan_bytes("L1-001"), "K7732.csv": scan_bytes("L1-002")})
    command = ("add-files", *files, "--db", db, "--part", "*=L1", "--yes", "--json")
    assert [each["candidates"] for each in station(*command).json["files"]] == [["K7731"], ["K7732"]]
    assert station(*command, "--new-serials").json["stored"]["scans"] == 2
    assert list(scans_in(db)) == ["K7731", "K7732"]


def test_a_certificate_that_is_named_for_another_serial_is_asked_about(given, db):
    intake = given(
        {"L1-002.csv": "S/N,CT (mm)\nL1-001,6\n", "L1-001 to L1-009.csv": "S/N,CT (mm)\nL1-005,6\nL1-006,6\n"}
    )
    assert by_file(intake)["L1-002.csv"].candidates == ("L1-001", "L1-002")
    intake.corrections["L1-002.csv"] = Correction("L1-002")
    keep(intake)
    assert set(scans_in(db)) == {"L1-002", "L1-005", "L1-006"}


def test_scans_are_not_stored_without_the_machine_that_is_meant_for_them(given, tmp_path):
    machine = write_machine(tmp_path / "cmm")
    files = {"machine.toml": machine.read_bytes(), "L1-001.csv": scan_bytes("L1-001")}
    intake = given(files)
    assert set(states(intake).values()) == {"unmatched"}
    intake.corrections["machine.toml"] = Correction(left_out=True)
    assert states(intake)["L1-001.csv"] == "new"
    whole = given(files | {"sphere.csv": machine.with_name("sphere.csv").read_bytes()})
    assert list(states(whole).values()) == ["new"] * 3


def test_only_an_engineer_brings_a_design_or_a_revision(given, store):
    refused = given(lot_files(), may_load_design=False)
    with pytest.raises(InputError, match="An engineer must load it first"):
        keep(refused)
    store.add_design("Test lens", f"# first\n{TEXT}", who="tester")
    assert "Open kits will be judged by it" in by_file(given(lot_files()))["design.toml"].warnings[0]
    assert states(refused)["design.toml"] == "unmatched"
    assert (keep(refused).scans, store.design().revision) == (3, 1)


def test_files_wait_for_a_design_that_is_damaged_or_one_of_several(given, store):
    store.add_design("Test lens", TEXT, who="tester")
    intake = given(lot_files() | {"design.toml": "name = "})
    assert "design.toml cannot be used" in intake.review().trouble
    intake.corrections["design.toml"] = Correction(left_out=True)
    assert (intake.review().trouble, intake.review().counts["new"]) == ("", 5)
    assert "several designs" in given(lot_files() | {"old/design.toml": f"# old\n{TEXT}"}).review().trouble


def test_all_is_stored_or_nothing(given, store):
    def give_up(task, done, total):
        if task == "Storing" and done == total:
            raise KeyboardInterrupt

    intake = given(lot_files())
    with pytest.raises(KeyboardInterrupt):
        intake.keep(intake.review(), "tester", give_up)
    assert store.designs() == []


def test_what_was_confirmed_is_what_is_stored(given, store, db, tmp_path):
    intake = given({"L1-001.csv": scan_bytes("L1-001")})
    shown = intake.review()
    add_scan(StoreInventory(store), "L1-001", "L1", write_files(tmp_path, {"other.csv": scan_bytes("L1-001", seed=1)}))
    with pytest.raises(StoreChanged):
        intake.keep(shown, "tester")
    assert scans_in(db) == {"L1-001": ["file other.csv"]}


def test_an_export_comes_in_whole_with_its_kits(given, station, db, tmp_path):
    keep(given(lot_files()))
    assert station("pair", "--db", db, "--reserve").status == 0
    assert station("store", "export", tmp_path / "export", "--db", db).status == 0
    files = {path.relative_to(tmp_path).as_posix(): path.read_bytes() for path in (tmp_path / "export").rglob("*.*")}
    write_zip(tmp_path / "export.zip", files | {"export/L1-002.csv": scan_bytes("L1-002")})
    out = station("add-files", tmp_path / "export.zip", "--db", tmp_path / "other.db", "--yes", "--json").json
    assert (out["stored"]["parts"], out["stored"]["kits"]) == (4, 1)
    assert [each["file"] for each in out["files"] if each["state"] == "unmatched"] == ["export.zip/export/L1-002.csv"]
    with open_store(tmp_path / "other.db") as other:
        assert {each.state for each in other.parts(None)} == {"reserved"}
    assert "Only an engineer" in by_file(given(files, may_load_design=False))["export/lot"].words


def test_the_command_shows_the_matches_and_stores_them_when_told(station, db, tmp_path):
    files = lot_files() | {"lot/extra/a.csv": scan_bytes("L1-002"), "lot/extra/b.csv": scan_bytes("L1-003")}
    write_files(tmp_path / "order", files)
    command = ("add-files", tmp_path / "order", "--db", db)
    shown = station(*command)
    assert ("Unmatched: 2. New: 6." in shown.out, "add --yes" in shown.out, db.exists()) == (True, True, False)
    assert "none of the files is 'c.csv'" in station(*command, "--leave-out", "c.csv").err
    done = station(*command, "--serial", "a.csv=X7", "--part", "extra/*=L1", "--leave-out", "clouds/B-*", "--yes")
    assert "order/lot/extra/b.csv is not stored" in done.err
    assert [serial for serial, scans in scans_in(db).items() if scans] == ["L1-001", "S1-001", "X7"]


@pytest.mark.parametrize("sample", ["triplet", "shop", "certified", "cells"])
def test_a_sample_is_stored_as_store_import_stores_it(station, shared, db, sample):
    folder = shared / "samples" / sample
    out = station("add-files", folder, "--db", db, "--yes", "--json").json
    assert out["counts"]["unmatched"] == 0
    assert out["stored"]["scans"] == len(list((folder / "lot/clouds").iterdir()))
    again = station("store", "import", folder / "design.toml", folder / "lot", "--db", db, "--json").json
    assert [again[key] for key in ("revision", "parts", "readings", "centring", "scans", "declared")] == [1, *[0] * 5]
