import errno
import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import station as api
from station.demo.parts import make_parts
from station.studies.simulator import Workshop
from tests.designs import DOUBLET, design_of, head
from tests.lots import write_simulated_lot

KITS = "kit,part,serial,clock_deg\nK1,barrel,B-001,0\nK1,L1,L1-001,30\nK1,S1,S1-001,0\nK1,L2,L2-002,90\n"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shop")
    (folder / "design.toml").write_text(head() + DOUBLET, encoding="utf-8")
    (folder / "kits.csv").write_text(KITS)
    write_simulated_lot(make_parts(design_of(), 3, 0, Workshop(3)), folder / "lot", 1)
    return folder


@pytest.fixture
def shop(original, tmp_path, monkeypatch):
    shutil.copytree(original, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def predict(station, *more):
    return station("predict", "design.toml", "lot", "--kits", "kits.csv", *more)


def rewrite(path, pattern, replacement, count=1):
    path.write_text(re.sub(pattern, replacement, path.read_text(), count=count))


def test_predict_gives_json_text_and_the_same_through_python(station, shop):
    (kit,) = (document := predict(station, "--json").json)["kits"]
    assert kit["parts"]["L1"] | {"serial": "L1-001", "clock_deg": 30, "not_measured": []} == kit["parts"]["L1"]
    assert [element["name"] for element in kit["elements"]] == ["L1", "L2"]
    assert len(kit["elements"][0]["surfaces"]) == 2
    assert f"Kit K1: {kit['verdict'].upper()}" in predict(station).out
    assert api.predict("design.toml", "lot", "kits.csv") == document


def test_what_was_not_scanned_is_named(station, shop):
    (shop / "lot/clouds/L1-001.csv").unlink()
    assert set(predict(station, "--json").json["kits"][0]["parts"]["L1"]["not_measured"]) == {"front", "back", "rim"}
    assert "L1-001 (front, back, rim)" in predict(station).out


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda shop: (shop / "kits.csv").unlink(), ["kits.csv"]),
        (lambda shop: (shop / "design.toml").unlink(), ["design.toml"]),
        (lambda shop: (shop / "lot/readings.csv").unlink(), ["readings.csv"]),
        (lambda shop: rewrite(shop / "kits.csv", "L1-001", "L1-099"), ["kits.csv, line 3", "L1-099"]),
        (lambda shop: rewrite(shop / "kits.csv", "K1,S1.*\n", ""), ["K1 has no S1"]),
        (lambda shop: rewrite(shop / "kits.csv", "L1-001", "L2-001"), ["L2-001 was measured as L2"]),
        (lambda shop: rewrite(shop / "lot/clouds/L1-001.csv", r"rim,[^,]*", "rim,NaN"), ["L1-001.csv, line", "NaN"]),
        (lambda shop: rewrite(shop / "lot/clouds/L1-001.csv", r"rim,.*\n", "", 357), ["L1-001.csv", "too few points"]),
        (
            lambda shop: shutil.copy(shop / "lot/clouds/L2-001.csv", shop / "lot/clouds/L1-001.csv"),
            ["not a scan of L1"],
        ),
        (lambda shop: rewrite(shop / "lot/readings.csv", ",mm", ",in"), ["readings.csv, line 2", "25.4"]),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(station, shop, spoil, words):
    spoil(shop)
    run = predict(station, "--json")
    assert (run.status, run.out) == (2, "")
    assert all(word in run.err for word in words), run.err
    with pytest.raises(api.InputError):
        api.predict("design.toml", "lot", "kits.csv")


def test_pair_uses_each_serial_once_and_its_kits_predict_the_same(station, shop):
    rewrite(shop / "lot/readings.csv", "S1-003.*\n", "", 0)
    paired = station("pair", "design.toml", "lot", "--out", "kits.csv", "--json").json
    used = [part["serial"] for kit in paired["kits"] for part in kit["parts"].values()]
    assert (len(paired["kits"]), len(set(used + paired["left_over"])), len(paired["left_over"])) == (2, 11, 3)
    assert all(part["clock_deg"] % 30 == 0 for kit in paired["kits"] for part in kit["parts"].values())
    for again, kit in zip(predict(station, "--json").json["kits"], paired["kits"], strict=True):
        assert again["elements"][1]["decenter_um"] == pytest.approx(kit["elements"][1]["decenter_um"], abs=1e-3)


def test_a_serial_stays_text_in_the_report(station, shop):
    rewrite(shop / "lot/readings.csv", "L1-001", "<img src=x>", 0)
    assert station("pair", "design.toml", "lot", "--report", "report.html").status == 0
    page = (shop / "report.html").read_text(encoding="utf-8")
    assert "<img src=x>" not in page
    assert "&lt;img src=x&gt;" in page


def test_pairing_the_sample_triplet_passes_most_kits(station, shared):
    sample = shared / "samples/triplet"
    paired = station("pair", sample / "design.toml", sample / "lot", "--json").json
    assert sum(kit["verdict"] == "pass" for kit in paired["kits"]) >= 9
    assert paired["yield"]["as_they_come"] < 0.2


def test_aligning_a_sample_kit_removes_its_true_coma(station, shared):
    sample, per_um = shared / "samples/cells", {"C1": 0.000281, "C2": -0.001241, "C3": 0.001015}
    files = sample / "design.toml", sample / "lot", "--kits", sample / "kits.csv"
    plan = station("align", *files, "--kit", "K1", "--sensitivities", sample / "sensitivities.csv", "--json").json
    truth = json.loads((sample / "expected.json").read_text())["kits"][0]["elements"]
    before = sum(per_um[each["name"]] * np.array(each["decenter_um"]) for each in truth)
    after = before + sum(per_um[move["element"]] * np.array(move["shift_um"]) for move in plan["moves"])
    assert np.linalg.norm(after) < 0.15 * np.linalg.norm(before)


def test_the_demo_runs_the_whole_chain(station, tmp_path):
    result = station("demo", "--out", tmp_path, "--json").json
    assert result["against_truth"]["kits_within_limits"] >= 10
    assert result["yield"]["paired"] > 2 * result["yield"]["as_they_come"]
    assert result["alignment"]["moves"]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count('class="plotly-graph-div"') == 4
    assert not re.search(r"<(script|link|img)[^>]*(src|href)=[\"']http", page)


def test_the_demo_does_not_overwrite_a_users_files(station, shop):
    assert station("demo", "--out", shop).status == 2
    assert (shop / "kits.csv").read_text() == KITS


def test_help_imports_no_numerics():
    code = "import sys, station.cli.main; print([*{'numpy', 'pandas', 'scipy', 'pydantic', 'plotly'} & {*sys.modules}])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


@pytest.mark.parametrize("flag", ["--report", "--travellers"])
def test_a_full_disk_leaves_the_earlier_page_whole(station, shop, monkeypatch, flag):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (shop / "page.html").write_text("the earlier one")
    monkeypatch.setattr(os, "fsync", full)
    run = station("pair", "design.toml", "lot", flag, "page.html")
    assert run.status == 2
    assert "page.html cannot be written" in run.err
    assert (shop / "page.html").read_text() == "the earlier one"
