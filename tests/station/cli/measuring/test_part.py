"""`station part`, and what the other commands make of contradictions, withdrawals and serials in another case."""

import io

import numpy as np
import pytest

import station as api
from station.inventory.database.inventory import StoreInventory
from station.inventory.designs import example_text, load_design
from station.inventory.lot.files import cloud_bytes
from station.store import open_store
from station.studies.probing import Scan, scan_part
from station.studies.simulator import make_part
from station.workflows.measuring.withdrawing import open_question, settle

HEADER = "serial,part,characteristic,value,unit\n"
KIT = {"barrel": "B-1", "L1": "L1-1", "S1": "S1-1", "C2": "C2-1", "C3": "C3-1"}
ROWS = (
    "B-1,barrel,bore,25.006,mm\nL1-1,L1,thickness,4.504,mm\nS1-1,S1,length,4.5,mm\n"
    "C2-1,C2,length,8,mm\nC3-1,C3,length,10,mm\n"
)


@pytest.fixture(autouse=True)
def shop(tmp_path, monkeypatch, station):
    """A folder with a design whose limits any kit meets, a lot of one kit, and a store of that lot."""
    monkeypatch.chdir(tmp_path)
    text = example_text("objective").replace("decenter_um = 16", "decenter_um = 900")
    text = text.replace("tilt_arcsec = 60", "tilt_arcsec = 9000").replace("despace_um = 20", "despace_um = 900")
    (tmp_path / "design.toml").write_text(text, encoding="utf-8")
    (tmp_path / "lot").mkdir()
    (tmp_path / "lot" / "readings.csv").write_text(HEADER + ROWS)
    (tmp_path / "slip.csv").write_text(HEADER + "L1-1,L1,thickness,4.604,mm\n")
    (tmp_path / "kits.csv").write_text(
        "kit,part,serial,clock_deg\n" + "".join(f"K,{p},{s},0\n" for p, s in KIT.items())
    )
    assert station("store", "import", "design.toml", "lot", "--db", "stock.db").status == 0
    return tmp_path


@pytest.fixture
def part(station):
    return lambda *arguments: station("part", *arguments, "--db", "stock.db")


@pytest.fixture(params=["lot", "store"])
def place(request):
    return ("design.toml", "lot") if request.param == "lot" else ("--db", "stock.db")


def write_scan(folder, name, seed):
    random = np.random.default_rng(seed)
    true = make_part("X", load_design(folder / "design.toml").parts["S1"], random)
    (folder / name).write_bytes(cloud_bytes(scan_part(true, random, Scan(60))))


def counting(report):
    return [(each["what"], each["number"]) for each in report["values"] if each["used"]]


def test_a_contradiction_is_named_at_once_and_keeps_the_part_from_passing_and_from_kits(station, place):
    assert station("predict", *place, "--kits", "kits.csv", "--json").json["kits"][0]["verdict"] == "pass"
    (warning,) = station("add-readings", *place, "slip.csv", "--json").json["warnings"]
    assert "4.5040 mm against 4.6040 mm" in warning and "Withdraw" in warning
    (kit,) = station("predict", *place, "--kits", "kits.csv", "--json").json["kits"]
    assert (kit["verdict"], kit["parts"]["L1"]["sizes_mm"]["thickness"]) == ("unsure", pytest.approx(4.604))
    assert warning in kit["notes"]
    paired = station("pair", *place, "--json").json
    assert paired["kits"] == [] and warning in paired["why_left_over"]["L1-1"]


def test_the_python_interface_blends_nothing():
    design = api.load_design("design.toml")
    lens = api.model_part(design, "L1", "L1-1", readings={"thickness": [4.604, 4.504]})
    parts = api.load_lot(design, "lot") | {"L1-1": lens}
    assert lens.size("thickness") == pytest.approx(4.504) and len(lens.disputes) == 1
    assert api.predict_kit(design, parts).verdict == "unsure"
    assert "L1-1" in api.pair_parts(design, parts).left_over


def test_the_next_kit_takes_the_part_that_is_not_disputed(station, part):
    part("enter", "L1-1", "thickness", "4.604")
    assert station("build", "next", "--db", "stock.db").status == 2
    part("enter", "L1-2", "thickness", "4.52")
    assert station("build", "next", "--db", "stock.db", "--json").json["parts"]["L1"]["serial"] == "L1-2"


def test_withdrawing_settles_it_and_the_same_file_does_not_bring_it_back(station, part):
    station("add-readings", "--db", "stock.db", "slip.csv")
    assert "disputed, not used" in part("show", "L1-1").out
    report = part("withdraw", "L1-1", "--reading", 2, "--reason", "mistyped", "--who", "night shift", "--json").json
    assert report["disputes"] == [] and counting(report) == [("reading", 1)]
    assert report["values"][1]["withdrawn"].items() >= {"who": "night shift", "reason": "mistyped"}.items()
    again = station("add-readings", "--db", "stock.db", "slip.csv", "slip.csv", "--json").json
    assert again["readings"] == 0 and "was withdrawn by night shift (mistyped)" in again["warnings"][0]
    assert len(station("pair", "--db", "stock.db", "--json").json["kits"]) == 1
    assert part("reinstate", "L1-1", "--reading", 2, "--reason", "it was right", "--json").json["disputes"]


def test_the_same_lot_does_not_bring_a_withdrawn_value_back(station, part, shop):
    (shop / "lot" / "clouds").mkdir()
    write_scan(shop, "lot/clouds/S1-1.csv", 1)
    station("store", "import", "design.toml", "lot", "--db", "stock.db")
    assert part("withdraw", "S1-1", "--reading", 1, "--scan", 1, "--reason", "wrong part").status == 0
    again = station("store", "import", "design.toml", "lot", "--db", "stock.db", "--json").json
    assert (again["readings"], again["scans"]) == (0, 0)
    assert sum("was withdrawn" in words for words in again["warnings"]) == 2
    assert counting(part("show", "S1-1", "--json").json) == []


def test_a_withdrawn_scan_gives_way_to_the_one_before_and_its_file_is_refused(station, part, shop):
    def add(name):
        return station("add-scan", "--db", "stock.db", "--part", "S1", "--serial", "S1-2", name)

    for seed, name in enumerate(("first.csv", "second.csv")):
        write_scan(shop, name, seed)
        assert add(name).status == 0
    report = part("withdraw", "S1-2", "--scan", 2, "--reason", "wrong part", "--json").json
    assert counting(report) == [("scan", 1)] and report["warnings"] == ["Scan 1 of S1-2 is now the one in use."]
    refused = add("second.csv")
    assert refused.status == 2 and "scan 2 of S1-2, which was withdrawn" in refused.err


def test_a_scan_and_a_reading_that_contradict_are_a_choice(station, part, shop):
    write_scan(shop, "scan.csv", 1)
    part("enter", "S1-2", "length", "4.6")
    added = station("add-scan", "--db", "stock.db", "--part", "S1", "--serial", "S1-2", "scan.csv")
    assert "until this is settled" in added.err
    with open_store("stock.db") as store:
        inventory = StoreInventory(store)
        question = open_question(inventory, "S1-2")
        assert [each.words for each in question.choices] == ["4.6000 mm", "The scan"]
        part("enter", "S1-2", "length", "4.601")
        with pytest.raises(api.InputError, match="meanwhile"):
            settle(inventory, "S1-2", question, question.choices[1])
        question = open_question(inventory, "S1-2")
        report = settle(inventory, "S1-2", question, question.choices[1])
    assert report.disputes == [] and counting(report.to_dict()) == [("scan", 1)]


def test_a_wrong_number_withdraws_nothing_and_a_part_in_a_kit_says_so(station, part):
    assert "say which" in part("withdraw", "L1-1", "--reason", "x").err
    assert "no scan 1" in part("withdraw", "L1-1", "--reading", 1, "--scan", 1, "--reason", "x").err
    assert part("show", "L1-1", "--json").json["events"] == []
    station("pair", "--db", "stock.db", "--reserve")
    assert "L1-1 is in kit K1" in part("withdraw", "L1-1", "--reading", 1, "--reason", "x").err


def test_a_typed_reading_may_be_negative_and_must_be_the_parts(part):
    assert part("enter", "L1-1", "back_radius", "-86.335", "--json").json["values"][1]["instrument"] == "typed"
    for key, value, words in (
        ("thickness", "45", "cannot be L1's"),
        ("thicknes", "4.5", "Did you mean"),
        ("thickness", "nan", "cannot be"),
    ):
        assert words in part("enter", "L1-1", key, value).err
    assert "Give --part" in part("enter", "0042", "thickness", "4.5").err
    assert len(part("show", "L1-1", "--json").json["values"]) == 2


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stdin", "flags", "state"),
    [
        (Terminal("\n"), [], "measured"),
        (Terminal("yes\n"), [], "scrapped"),
        (Terminal(""), ["--yes"], "scrapped"),
        (io.StringIO(""), [], "scrapped"),
    ],
)
def test_scrapping_asks_only_at_a_terminal(part, monkeypatch, stdin, flags, state):
    monkeypatch.setattr("sys.stdin", stdin)
    assert "cannot be brought back" in part("scrap", "L1-1", "--reason", "chipped", *flags).err
    assert part("show", "L1-1", "--json").json["state"] == state


def test_a_hold_gives_up_a_planned_kit_and_a_build_has_its_own_reject(station, part):
    station("pair", "--db", "stock.db", "--reserve")
    held = part("hold", "L1-1", "--reason", "lost", "--json")
    assert held.err.startswith("L1-1 is reserved for kit K1, which will be given up") and held.json["state"] == "held"
    assert part("show", "B-1", "--json").json["state"] == "measured"
    assert station("pair", "--db", "stock.db", "--json").json["kits"] == []
    assert "L1-1 is on hold" in station("add-readings", "--db", "stock.db", "slip.csv").err
    part("withdraw", "L1-1", "--reading", 2, "--reason", "mistyped")
    assert part("bring-back", "L1-1", "--reason", "found", "--json").json["state"] == "measured"
    assert station("build", "next", "--db", "stock.db").status == 0
    for change in ("hold", "scrap"):
        refused = part(change, "L1-1", "--reason", "dropped")
        assert refused.status == 2 and "station build reject" in refused.err


def test_a_serial_in_another_case_is_refused_on_every_way_in(station, place, shop):
    (shop / "twin.csv").write_text(HEADER + "s1-1,S1,length,4.5,mm\n")
    (shop / "both.csv").write_text(HEADER + "S1-x,S1,length,4.5,mm\nS1-X,S1,length,4.5,mm\n")
    write_scan(shop, "scan.csv", 1)
    for arguments, words in (
        (("add-readings", *place, "twin.csv"), "twin.csv: the serial 's1-1' differs only in case from 'S1-1'"),
        (("add-readings", *place, "both.csv"), "both.csv: the serial 'S1-X' differs only in case from 'S1-x'"),
        (
            ("add-scan", *place, "--part", "S1", "--serial", "s1-1", "scan.csv"),
            "'s1-1' differs only in case from 'S1-1'",
        ),
    ):
        refused = station(*arguments)
        assert refused.status == 2 and words in refused.err
    assert len(station("pair", *place, "--json").json["left_over"]) == 0


def test_a_lot_that_holds_two_such_serials_opens_whole_but_adds_no_twin_to_a_store(station, part, shop):
    (shop / "lot" / "readings.csv").write_text(HEADER + ROWS + "s1-1,S1,length,4.51,mm\n")
    refused = station("store", "import", "design.toml", "lot", "--db", "stock.db")
    assert refused.status == 2 and "differs only in case from 'S1-1'" in refused.err
    assert "Did you mean 'S1-1'?" in part("show", "s1-1").err
    assert "differs only in case" in part("enter", "s1-1", "length", "4.5").err

    imported = station("store", "import", "design.toml", "lot", "--db", "new.db", "--json").json
    assert imported["parts"] == 6 and any("differ only in case" in words for words in imported["warnings"])
    (shop / "more.csv").write_text(HEADER + "S1-1,S1,length,4.501,mm\ns1-1,S1,length,4.511,mm\n")
    for place in (("design.toml", "lot"), ("--db", "new.db")):
        assert station("add-readings", *place, "more.csv", "--json").json["readings"] == 2
