from math import pi, sqrt

import pytest


def test_the_published_gauge_study(station, shared):
    path = shared / "reference/msa/aiag_grr.csv"
    study = station("msa", path, "--json").json
    assert list(study["sums_of_squares"].values()) == pytest.approx([88.3619, 3.1673, 0.3590, 2.7589], abs=5e-5)
    assert (round(study["grr_percent"], 1), study["ndc"], study["interaction_pooled"]) == (27.9, 4, True)
    assert "27.9 % of the total variation: marginal" in station("msa", path).out


def test_the_published_piston_rings(station, shared):
    command = (
        "capability",
        shared / "reference/msa/pistonrings.txt",
        "--lower",
        73.95,
        "--upper",
        74.05,
        "--first",
        25,
    )
    rings = station(*command, "--json").json
    assert (round(rings["mean_mm"], 5), round(rings["sigma_within_mm"], 6)) == (74.00118, 0.009785)
    assert (round(rings["cp"], 2), round(rings["cpk"], 2)) == (1.70, 1.66)
    assert "1.66" in station(*command).out


@pytest.mark.parametrize(
    "text",
    ["value\n10.001\n10.003\n", "Reading (µm)\n10001\n10003\n", "value;unit\n10,001;mm\n10003;um\n"],
)
def test_a_type_one_study_in_any_unit(station, tmp_path, text):
    (path := tmp_path / "study.csv").write_text(text, encoding="utf-8")
    command = ("msa", path, "--reference", 10, "--tolerance", 0.06)
    assert station(*command, "--json").json["cg"] == pytest.approx(sqrt(2))
    assert "Bias +2.00 µm" in station(*command).out


def test_a_lot_counts_each_serial_once(station, shared, tmp_path):
    rows = ["a,barrel,bore,32.007", "a,barrel,bore,32.009", "b,barrel,bore,32.010", "c,L1,thickness,6.518"]
    (tmp_path / "readings.csv").write_text("\n".join(["serial,part,characteristic,value (mm)", *rows]))
    command = ("capability", shared / "samples/triplet/design.toml", tmp_path)
    (bore,) = station(*command, "--json").json["sizes"]
    assert (bore["part"], bore["characteristic"], bore["count"]) == ("barrel", "bore", 2)
    assert (bore["mean_mm"], bore["sigma_within_mm"]) == pytest.approx((32.009, 0.001 * sqrt(pi)))
    assert "L1 thickness is left out" in station(*command).err


@pytest.mark.parametrize(
    ("text", "arguments", "words"),
    [
        ("part,value\n1,1\n2,2\n", ["msa"], "only once"),
        ("part,operator,value\n1,A,1\n2,,2\n", ["msa"], "line 3"),
        ("part,who,trial,value\n1,A,1,1\n1,B,1,2\n", ["msa"], "comes twice"),
        ("part,height\n1,1\n", ["msa"], "--column"),
        ("value\n1\n2\n", ["msa", "--reference", 1], "--tolerance"),
        ("value\n1\n1\n", ["msa", "--reference", 1, "--tolerance", 1], "no scatter"),
        ("part,value\n1,1\n2,2\n", ["msa", "--reference", 1, "--tolerance", 1], "several parts"),
        ("value\n1\n2\n", ["capability"], "--lower"),
        ("1\n2\n", ["capability", "--lower", 0], "header"),
    ],
)
def test_bad_input_names_its_cure(station, tmp_path, text, arguments, words):
    (path := tmp_path / "study.csv").write_text(text)
    run = station(*arguments, path)
    assert run.status == 2 and words in run.err
