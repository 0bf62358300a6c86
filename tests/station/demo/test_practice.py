import json

import numpy as np
import pytest

from tests.designs import DOUBLET, head


@pytest.fixture
def design(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "design.toml").write_text(head(friction=0.1) + DOUBLET, encoding="utf-8")
    return "design.toml"


def make(station, design, *more):
    return station("practice", design, "--count", 3, "--points", 48, "--json", *more)


def test_a_practice_lot_is_an_ordinary_shops_and_its_answers_are_true(station, design, tmp_path):
    made = make(station, design).json
    assert sorted(path.name for path in (tmp_path / made["lot"]).iterdir()) == [
        *("centring.csv", "clouds", "machine.toml", "readings.csv", "sphere.csv")
    ]
    kits = station("predict", design, made["lot"], "--kits", made["kits"], "--json").json["kits"]
    assert kits[0]["parts"]["S1"]["joined_by"] == "rim" and kits[0]["parts"]["L1"]["not_measured"] == ["rim"]
    answers = json.loads((tmp_path / made["expected"]).read_text())["kits"]
    inside = [
        np.linalg.norm(np.subtract(element[key], true[key])) <= element["uncertainty"][key]
        for kit, answer in zip(kits, answers, strict=True)
        for element, true in zip(kit["elements"], answer["elements"], strict=True)
        for key in element["uncertainty"]
    ]
    assert np.mean(inside) > 0.85
    checked = station("practice", design, "--check", made["kits"], "--json").json
    assert [kit["elements"] for kit in checked["kits"]] == [kit["elements"] for kit in answers]


def test_paired_kits_can_be_held_against_the_truth(station, design):
    make(station, design, "--join", "balls", "--lenses", "probed")
    station("pair", design, "practice/lot", "--out", "paired.csv")
    checked = station("practice", design, "--check", "paired.csv", "--json").json
    assert all(kit["within_limits"] for kit in checked["kits"] if kit["predicted"] == "pass")
    assert checked["rms_error"]["decenter_um"] < 2
    assert "truly within limits" in station("practice", design, "--check", "paired.csv").out


def test_nothing_is_overwritten_and_another_designs_answers_are_refused(station, design, tmp_path):
    make(station, design)
    assert "not overwritten" in make(station, design).err
    (tmp_path / design).write_text(head() + DOUBLET.replace("6 ±0.03", "6 ±0.02"), encoding="utf-8")
    assert "other parts" in station("practice", design, "--check", "practice/kits.csv").err
