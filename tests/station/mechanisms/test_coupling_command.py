import numpy as np
import pytest

from tests.couplings import coupling_text

HALVES = "serial,half,seat,dz [um],dr [um]\n" + "".join(
    f"B1,balls,{seat},0,{10 * (seat == 1)}\nG1,grooves,{seat},{-14.142 * (seat == 3)},\nG2,grooves,{seat},40,\n"
    for seat in (1, 2, 3)
)


@pytest.fixture
def write(tmp_path):
    def written(text, name="c.toml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


def test_the_least_file(station, write):
    path = write(coupling_text(radius=1000, ball_radius=135, preload_n=28450))
    found = station("coupling", path, "--json").json
    assert found["contact_force_n"] == pytest.approx(28450 * np.sqrt(2) / 6)
    hertz = 0.388 * np.cbrt(found["contact_force_n"] * 210e3**2 / 135**2)
    assert found["contact_pressure_mpa"] == pytest.approx(hertz, rel=1e-3)
    assert "5.84 µm" in station("coupling", path).out


def test_the_example_with_halves_a_map_and_a_report(station, write, tmp_path):
    grid = range(-900, 901, 300)
    surface = write(
        "x,y,z [um]\n" + "".join(f"{x},{y},{x * y * 1e-8}\n" for x in grid for y in grid) + "1,1,\n", "m.csv"
    )
    options = "--halves", write(HALVES, "h.csv"), "--surface", surface, "--samples", 500
    found = station("coupling", "tertiary-mirror", *options, "--report", tmp_path / "r.html", "--json").json
    assert found["cases"][0]["centre_offset_mm"] == pytest.approx([0, 0, 193], abs=1e-9)
    (pair,) = found["pairing"]["pairs"]
    assert (pair["grooves"], pair["turn_deg"], found["pairing"]["left_over"]) == ("G1", 240, ["G2"])
    assert pair["unmeasured"]["balls"] == ["dx", "dy"]
    assert found["mirror"]["astigmatism_nm"] == pytest.approx([16.2 / 2 / np.sqrt(6), 0], abs=1e-6)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Left over: G2" in page and "<script src" not in page


def test_lift_off_is_said_and_leaves_no_forces(station, write, tmp_path):
    path = write(coupling_text("[load]\nmass_kg = 100\ngravity = [0, 0, 1]", yield_mpa=2000))
    found = station("coupling", path, "--json").json
    assert found["lift_off"] and found["cases"][0]["contacts"] == []
    assert found["contact_force_n"] is None and found["yield_margin"] is None
    out = station("coupling", path, "--report", tmp_path / "r.html").out
    assert "lifts off" in out and "above 980.7 N" in out


def test_too_much_pressure_is_said(station, write):
    assert len(station("coupling", write(coupling_text(yield_mpa=500)), "--json").json["faults"]) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (coupling_text(preload=1), "Did you mean 'preload_n'"),
        (coupling_text(radius=None), "radius: this key is missing"),
        (coupling_text(groove_deg=180), "groove_deg: a vee's included angle"),
        (coupling_text(modulus_gpa=210000), "modulus_gpa"),
        (coupling_text(preload_n=0), "preload_n: nothing holds"),
        (coupling_text(point=[0, 0]), "point: write three numbers"),
        (coupling_text("[[seat]]\n"), "three [[seat]]"),
        (coupling_text("[[seat]]\ndirection_deg = 0\n" * 3), "free to slide along [1.0, 0.0, 0.0]"),
        (
            coupling_text("".join(f"[[seat]]\ndirection_deg = {n}\n" for n in (90, 210, 330))),
            "turn about [0.0, 0.0, 1.0]",
        ),
        (coupling_text("".join(f"[[seat]]\nat = [{n}, 0, 0]\n" for n in (0, 50, 90))), "on one line"),
        (coupling_text("[load]\nmass_kg = 1\ngravity = [0, 0, 0]"), "no direction"),
        (coupling_text("[tolerances]\ndistributions = { height = 'uniform' }"), "'height_um'"),
        (coupling_text("[tolerances]\nheight_um = 1e7"), "do not seat"),
    ],
)
def test_bad_files(station, write, text, words):
    run = station("coupling", write(text))
    assert run.status == 2 and "c.toml" in run.err and words in run.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HALVES + "B1,balls,1,0,0\n", "given twice"),
        (HALVES + "B2,bals,1,0,0\n", "Did you mean 'balls'"),
        (HALVES + "B2,balls,4,0,0\n", "1, 2 or 3"),
        (HALVES + "G3,grooves,1,0,3\n", "grooves have no 'dr'"),
        (HALVES.replace(" [um]", ""), "too large"),
        ("serial,half,seat,dz\nB1,balls,1,0\n", "is grooves"),
        ("serial,half,seat,height\nB1,balls,1,0\n", "no column holds a deviation"),
    ],
)
def test_bad_halves(station, write, text, words):
    run = station("coupling", write(coupling_text()), "--halves", write(text, "h.csv"))
    assert run.status == 2 and "h.csv" in run.err and words in run.err
