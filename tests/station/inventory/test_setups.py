import numpy as np
import pytest

from station.inventory.designs import load_design
from station.inventory.imports.scan_files import read_scan
from station.inventory.lot.files import cloud_bytes, read_cloud
from station.inventory.records import Measurement
from station.reading import PartReading
from station.studies.probing import Scan, scan_part
from station.surfaces.clouds import merge_setups, split_setups
from tests.shop_files import side_of, write_machine, write_sides

BOTH_SIDES = {"rim": 144, "front_face": 72, "front_wall": 72, "back_face": 72, "back_wall": 72}


@pytest.fixture
def spacer(parts):
    return parts["S1-001"]


@pytest.fixture
def add(station, place):
    return lambda *more: station("add-scan", *place.arguments, *more, "--part", "S1", "--serial", "S1-001", "--json")


def test_a_table_keeps_its_set_ups_and_the_order_of_its_points(spacer, tmp_path):
    cloud = merge_setups({"up, 1": side_of(spacer, "back"), "2": side_of(spacer, "front")})
    (tmp_path / "scan.csv").write_bytes(cloud_bytes(cloud, exact=True))
    read = read_cloud(tmp_path / "scan.csv")
    assert list(read) == list(cloud)
    assert all(np.array_equal(read[key], cloud[key]) for key in cloud)


def test_a_fit_never_mixes_frames(station, spacer, tmp_path):
    path = tmp_path / "scan.csv"
    text = cloud_bytes(merge_setups({"a": side_of(spacer, "back"), "b": side_of(spacer, "front")})).decode()
    fit = "fit", "cylinder", path, "--feature", "rim", "--json"
    path.write_text(text.replace("setup", "Set-up"))
    assert "Choose one with --set: a, b" in station(*fit).err
    assert station(*fit, "--set", "B").json["diameter_mm"] == pytest.approx(spacer.size("diameter"), abs=0.002)
    assert station("fit", "plane", path, "--feature", "back_face").status == 0
    path.write_text(text.replace("setup", "setpu"))
    assert "meant to be 'setup'" in station(*fit).err
    path.write_text(text.replace(",a\n", ",\n", 1))
    assert "line 2: 'setup' is blank" in station(*fit).err


@pytest.mark.parametrize(("balls", "why"), [(True, "reference balls"), (False, "do not fit in one frame")])
def test_a_file_for_each_side_is_taken_for_set_ups(design, spacer, tmp_path, balls, why):
    write_sides(tmp_path / "S1-001", spacer, balls=balls)
    scan = read_scan(load_design(design), "S1", [tmp_path / "S1-001"])
    assert why in scan.why_setups
    assert ["back_face" in each for each in split_setups(scan.cloud).values()] == [True, False]


def test_files_of_one_frame_stay_in_one_though_each_holds_the_rim(design, spacer, tmp_path):
    cloud = scan_part(spacer, np.random.default_rng(0), Scan(points=72))
    for side in ("front", "back"):
        own = {name: points for name, points in cloud.items() if name.startswith((side, "rim", "mark"))}
        (tmp_path / f"{side}.csv").write_bytes(cloud_bytes(own))
    scan = read_scan(load_design(design), "S1", [tmp_path / "front.csv", tmp_path / "back.csv"])
    assert (list(split_setups(scan.cloud)), scan.why_setups) == ([""], "")


def test_a_folder_may_stand_for_a_set_up(add, spacer, tmp_path):
    for side in ("back", "front"):
        (tmp_path / side).mkdir()
        for name, points in side_of(spacer, side, balls=True).items():
            np.savetxt(tmp_path / side / f"{name.replace('ball_', 'Ball ')}.xyz", points)
    added = add(tmp_path / "back", tmp_path / "front", "--setups", "--report", tmp_path / "scan.html").json
    assert (added["points"], "ball_3" in added["setups"]["2"]) == (BOTH_SIDES, True)


def test_a_second_side_joins_the_first_and_takes_the_length_that_is_there(add, place, spacer, tmp_path):
    first, second = write_sides(tmp_path, spacer)
    assert add(first).json["points"]["front_face"] == 0
    assert "length" in " ".join(add(second).json["warnings"]).replace("length error", "")
    place.inventory.add(Measurement("S1-001", "S1", [PartReading("length", spacer.size("length"))]))
    assert add(second).json["outcome"] == "already there"

    second.write_bytes(cloud_bytes(side_of(spacer, "front", seed=5)))
    again = add(second, "--setup", "2").json
    assert (again["outcome"], again["points"], list(again["setups"])) == ("joined", BOTH_SIDES, ["1", "2"])
    assert not [words for words in again["warnings"] if words.startswith("S1-001 (S1):")]
    assert place.inventory.stock().model("S1-001").size("diameter") == pytest.approx(spacer.size("diameter"), abs=0.003)
    assert add(first, "--replace").json["points"]["front_face"] == 0


def test_a_side_that_cannot_be_joined_says_why_and_what_was_done(add, place, spacer, tmp_path):
    first, second = write_sides(tmp_path, spacer, mark=False)
    add(first, "--machine", write_machine(tmp_path / "one", "one"))
    assert "another machine" in add(second, "--setup", "2", "--machine", write_machine(tmp_path / "two", "two")).err
    refused = add(second, "--setup", "2")
    assert (refused.status, "no 'mark'" in refused.err) == (2, True)
    assert "back_face" in place.inventory.scan_in_use("S1-001").cloud
    warning = next(words for words in add(second).json["warnings"] if "cannot be joined" in words)
    assert "no 'mark'" in warning
    assert "replaces the earlier scan, which also had back_face, back_wall" in warning
