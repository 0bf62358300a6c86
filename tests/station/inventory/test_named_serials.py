"""A file that names another serial is never stored under this one in silence."""

import pytest

from drivers.errors import FileError
from drivers.files.scans.points import read_setups
from station.demo.parts import make_parts
from station.inventory.imports.named_serials import SerialNames
from station.inventory.lot.files import cloud_bytes
from tests.deliveries import DESIGN, TEXT, scan_bytes, write_files
from tests.shop_files import side_of, write_sides

NAMES = SerialNames(DESIGN, ["L1-001", "L1-0011", "S1-001", "S1-001-2", "SN4471", "2", "A/7", "100234"])
POINTS = "feature,x,y,z\n" + "rim,1,2,3\n" * 8


@pytest.mark.parametrize(
    ("name", "serials"),
    [
        ("L1-001.csv", ["L1-001"]),
        ("L1-0011.csv", ["L1-0011"]),
        ("L1-00111.csv", ["L1-00111"]),
        ("l1_001.CSV", ["L1-001"]),
        ("L1001.csv", ["L1-001"]),
        ("L1002.csv", ["L1002"]),
        ("L1 001 front.csv", ["L1-001"]),
        ("L1-001 (2).csv", ["L1-001"]),
        ("L1-001-2.csv", ["L1-001"]),
        ("S1-001-2.csv", ["S1-001-2"]),
        ("2031-03-04 scan_L1-001_setup2.csv", ["L1-001"]),
        ("L1-001-2031-03-04.csv", ["L1-001"]),
        ("l2-017_20310304.csv", ["L2-017"]),
        ("L2-31-017.csv", ["L2-31-017"]),
        ("B-004.csv", ["B-004"]),
        ("SN4472_up.csv", ["SN4472"]),
        ("100235.csv", ["100235"]),
        ("A%2F7.csv", ["A/7"]),
        ("2.csv", ["2"]),
        ("L1-001 or L1-002.csv", ["L1-001", "L1-002"]),
        ("XL1-001.csv", []),
        ("L1_front.csv", []),
        ("setup 2.csv", []),
        ("ball_1.gws", []),
    ],
)
def test_the_serials_in_a_name(tmp_path, name, serials):
    assert NAMES.in_name(tmp_path / name) == serials


def test_a_new_serial_that_may_be_meant_for_a_known_one():
    resembled = [NAMES.resembled(each) for each in ("L1-1", "L1-001b", "L1-001-02", "L1-002", "L1-00111", "L1-0011")]
    assert resembled == ["L1-001", "L1-001", "L1-001", None, None, None]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "found"),
    [
        (f"# Serial: L1-002\n{POINTS}", (["L1-002"], [])),
        (f'"Serial No.";"l1-001";;\r\n{POINTS}', (["L1-001"], [])),
        (f"Part = L1-002\nMachine serial: 100234\n{POINTS}", (["L1-002"], [])),
        (f"Part: L1\nS/N 77-X\n{POINTS}", ([], ["77-X"])),
        ("ply\nformat ascii 1.0\ncomment serial SN4471\n", (["SN4471"], [])),
        ("S/N,feature,x,y,z\n" + "L1-0011,rim,1,2,3\n" * 8, (["L1-0011"], [])),
        ("SN,x,y,z\n" + "".join(f"{n},1,2,3\n" for n in range(8)), ([], [])),
        (
            "<QIFDocument><Device><SerialNumber>100234</SerialNumber></Device>"
            "<ActualComponent><SerialNumber>L1-002</SerialNumber></ActualComponent></QIFDocument>",
            (["L1-002"], []),
        ),
        (POINTS, ([], [])),
    ],
    ids=range(9),
)
def test_the_serials_in_a_scan(tmp_path, text, found, encoding):
    (path := tmp_path / "scan.csv").write_text(text, encoding=encoding)
    assert NAMES.in_content(path) == found


def test_the_points_of_several_serials_are_not_taken_for_one_part(tmp_path):
    (path := tmp_path / "all.csv").write_text("serial,feature,x,y,z\n" + "L1-1,rim,1,2,3\nL1-2,rim,1,2,4\n" * 8)
    with pytest.raises(FileError, match="2 serials, such as L1-1 and L1-2"):
        read_setups(path)


@pytest.fixture
def lot(tmp_path):
    (tmp_path / "design.toml").write_text(TEXT, encoding="utf-8")
    return tmp_path / "design.toml", tmp_path / "lot"


def test_add_scan_says_when_a_file_names_another_serial(station, lot, tmp_path):
    points = cloud_bytes(side_of(make_parts(DESIGN, 1, seed=1)["S1-001"], "back"))

    def warnings(name, heading=b""):
        (tmp_path / name).write_bytes(heading + points)
        added = station("add-scan", *lot, tmp_path / name, "--part", "S1", "--serial", "S1-001", "--json").json
        return [words for words in added["warnings"] if "taken as the scan of" in words]

    assert warnings("S1-001_back.csv") == warnings("back.csv") == []
    assert "S1-0011.csv is named for S1-0011, and is taken as the scan of S1-001" in warnings("S1-0011.csv")[0]
    assert "states the serial S1-002" in warnings("S1-001.csv", b"# Serial: S1-002\n")[0]


def test_add_scan_does_not_join_the_files_of_several_serials(station, lot, tmp_path):
    first, second = write_sides(tmp_path, make_parts(DESIGN, 1, seed=1)["S1-001"])
    files = first.rename(tmp_path / "S1-001.csv"), second.rename(tmp_path / "S1-002.csv")
    command = ("add-scan", *lot, *files, "--part", "S1", "--serial", "S1-001")
    refused = station(*command)
    assert (refused.status, lot[1].exists()) == (2, False)
    assert "2 serials (S1-001, S1-002)" in refused.err
    told = station(*command, "--setups")
    assert (told.status, "S1-002.csv is named for S1-002" in told.err) == (0, True)


def test_a_lots_cloud_that_states_another_serial_is_warned_of(station, lot, tmp_path):
    cloud = b"# Serial: L1-002\n" + scan_bytes("L1-002")
    write_files(lot[1], {"readings.csv": "serial,part\nL1-001,L1\n", "clouds/L1-001.csv": cloud})
    assert "L1-001.csv states the serial L1-002" in station("store", "import", *lot, "--db", tmp_path / "s.db").err


def test_add_readings_says_when_a_file_names_another_serial(station, lot, tmp_path):
    (path := tmp_path / "L1-002.csv").write_text("S/N,CT (mm)\nL1-001,6\n")
    assert (
        "is named for L1-002, and its values are taken as those of L1-001"
        in station("add-readings", *lot, path, "--part", "L1").err
    )
    assert "states the serial L1-001" in station("add-readings", *lot, path, "--part", "L1", "--serial", "L1-002").err
