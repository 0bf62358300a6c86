from pathlib import Path

import pytest
from openpyxl import Workbook

DESIGN = """
format = 1
name = "singlet"

[build]
orientation = "vertical"

[limits]
decenter_um = 30

[barrel]
bore = "25 H7"
length = 20
seat = 22

[[stack]]
name = "L1"
kind = "lens"
diameter = "25 g6"
glass = "N-BK7"
radii = [60.5, -60.5]
thickness = "6.518 ±0.04"

[names]
"Large Dia Inside_1" = "bore"
"""
CALYPSO = "planid\tpartnb\tid\tactual\tnominal\t\nP\t007\tLarge Dia Inside_1\t25.011\nP\t007\tFlat\t0.002\t0\nEND\n"
DFQ = "K0100 1\nK1001/1 L1\nK2002/1 Thickness\nK2142/1 cm\n" + "K0001/1 {0}\nK0014/1 A\n" * 2
LOT = "design.toml", "lot"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("design.toml").write_text(DESIGN, encoding="cp1252", newline="\r\n")
    Path("p_chr.txt").write_text(CALYPSO)
    Path("good.dfq").write_text(DFQ.format("0,652"))
    Path("bad.dfq").write_text(DFQ.format("6.52"))


def test_calypso_needs_a_part_and_a_unit_and_lists_unknown_names(station):
    add = "add-readings", *LOT, "p_chr.txt"
    assert "--part" in station(*add).err
    assert "--unit" in station(*add, "--part", "barrel").err
    Path("p_hdr.txt").write_text("planid\tlengthunit\t\nP\tMM\n")
    assert "Leave out --unit" in station(*add, "--part", "barrel", "--unit", "in").err
    run = station(*add, "--part", "barrel", "--json")
    assert (run.json["serials"], run.json["unknown"], "[names]" in run.err) == (["007"], ["Flat"], True)
    assert "007,barrel,bore,25.011,mm" in Path("lot/readings.csv").read_text()


@pytest.mark.parametrize("where", [LOT, ("--db", "store.db")])
def test_all_or_nothing_repeats_and_export(station, where):
    Path("lot").mkdir()
    book = Workbook()
    book.active.append(["serial", "part", "characteristic", "value", "unit"])
    book.active.append(["007", "barrel", "Large Dia Inside_1", 25.012, "mm"])
    book.save("lot/readings.xlsx")
    assert station("store", "import", *LOT, "--db", "store.db").status == 0
    assert station("add-readings", *where, "good.dfq", "bad.dfq").status == 2
    assert station("add-readings", *where, "good.dfq", "good.dfq", "--json").json["readings"] == 2
    assert station("export-dfq", *where, "--out", "spc.dfq", "--json").json["readings"] == 3
    assert b"K2110/1 25.0000000\r\nK2111/1 25.0210000\r\n" in Path("spc.dfq").read_bytes()
    again = station("add-readings", *where, "spc.dfq", "--json").json
    assert (again["readings"], again["already_there"]) == (0, 3)
    assert station("add-readings", "design.toml", "new", "spc.dfq", "--json").json["serials"] == ["007", "A"]


def test_options_before_the_command_and_in_the_environment(station, monkeypatch):
    Path("r.txt").write_text("serial\tpart\tcharacteristic\tvalue\tunit\nČ\tL1\tthickness\t6,520\tmm\n", "cp1250")
    add = "add-readings", *LOT, "r.txt", "--json"
    assert "--encoding" in station(*add).err
    monkeypatch.setenv("STATION_ENCODING", "cp1250")
    assert "--decimal" in station(*add).err
    assert station("--decimal", "comma", *add).json["serials"] == ["Č"]
    assert station("--decimal", "other", *add).status == 2
