import subprocess
import sys

import numpy as np
import pytest

from drivers.files.scans.points import read_points
from station.surfaces.fits import fit_circle, form_mm, minimum_zone_circle

BORES = [(29, 12.091599179), (262, 12.095569951), (510, 12.068425921)]
CIRCULARITIES = [(262, 23.3372), (510, 81.3264)]


@pytest.fixture(params=["v2.1", "v3"])
def qif(shared, request):
    return shared / f"reference/qif/QIF_PTS_SAMPLE_{request.param}.QIF"


@pytest.fixture
def cone(tmp_path):
    """Two rings, 10 and 16 mm in radius and 8 mm apart: the side's slope is 3 in 4."""
    rows = [(r * np.cos(angle), r * np.sin(angle), z) for r, z in [(10, 0), (16, 8)] for angle in range(9)]
    np.savetxt(tmp_path / "cone.xyz", rows)
    return tmp_path / "cone.xyz"


def test_the_qif_sample_s_results_are_reproduced(station, qif):
    def fit(shape, set_id, *options):
        return station("fit", shape, qif, "--set", set_id, *options, "--json").json

    # The file's circles were evaluated in their nominal plane; the fitted plane moves them by about 0.01 µm.
    for set_id, diameter_mm in BORES:
        assert fit("circle", set_id, "--inner")["diameter_mm"] == pytest.approx(diameter_mm, abs=2e-5)
    for set_id, form_um in CIRCULARITIES:
        assert fit("circle", set_id, "--method", "minimum-zone")["form_um"] == pytest.approx(form_um, abs=0.02)
    assert fit("cylinder", 797, "--inner")["diameter_mm"] == pytest.approx(30.110940798, abs=1e-8)
    flat = fit("plane", 12, "--method", "minimum-zone")
    assert (flat["form_um"], flat["warnings"]) == (pytest.approx(6.76025, abs=1e-5), [])
    assert flat["point"][2] == pytest.approx(0, abs=0.005)


def test_in_their_nominal_plane_the_qif_circles_agree_to_the_last_digit(qif):
    for set_id, diameter_mm in BORES:
        bore = read_points(qif, set_id=str(set_id))
        centres = fit_circle(bore.points_mm * [1, 1, 0])
        assert centres.diameter_mm + 2 * bore.ball_radius_mm == pytest.approx(diameter_mm, abs=1e-8)
    for set_id, form_um in CIRCULARITIES:
        points = read_points(qif, set_id=str(set_id)).points_mm * [1, 1, 0]
        assert form_mm(minimum_zone_circle(points), points) * 1000 == pytest.approx(form_um, abs=1e-4)


def test_the_side_comes_from_the_user_or_the_file_and_is_never_guessed(station, qif):
    stated = station("fit", "circle", qif, "--set", 262, "--json")
    assert (stated.json["side"], stated.json["diameter_mm"]) == ("inner", pytest.approx(12.09557, abs=1e-4))
    overridden = station("fit", "circle", qif, "--set", 262, "--outer", "--json")
    assert overridden.json["diameter_mm"] == pytest.approx(2.09644, abs=1e-4)
    assert "overrides" in overridden.err
    unknown = station("fit", "circle", qif, "--set", 29, "--json")
    assert (unknown.json["of_ball_centres"], unknown.json["diameter_mm"]) == (True, pytest.approx(7.09204, abs=1e-4))
    assert "--inner" in unknown.err
    assert "not compensated" in station("fit", "circle", qif, "--set", 29).out


@pytest.mark.parametrize("name", ["SPH101", "SPH102"])
def test_robust_finds_the_sphere_in_an_unsegmented_laser_scan(station, shared, name):
    arguments = ("fit", "sphere", shared / f"reference/sphere-scans/{name}.xyz", "--unit", "m", "--json")
    robust, plain = station(*arguments, "--robust").json, station(*arguments).json
    assert robust["diameter_mm"] / 2 == pytest.approx(50, abs=0.5)
    assert robust["points_used"] + robust["points_dropped"] == plain["points_used"]
    assert plain["points_dropped"] == 0 < robust["points_dropped"]
    assert plain["warnings"] and not robust["warnings"]


def test_a_nist_cone_is_given_in_nist_s_form(station, shared):
    path = shared / "reference/nist-fits/Cone/con6.ds"
    fit = station("fit", "cone", path, "--json").json
    figures = [*fit["point"], *fit["direction"], fit["distance_mm"], fit["apex_deg"]]
    assert figures == pytest.approx(np.loadtxt(path.with_suffix(".fit")), abs=1e-6)


@pytest.mark.parametrize(("side", "radius_mm"), [("--inner", 13 + 1.25), ("--outer", 13 - 1.25)])
def test_a_cone_is_compensated_along_its_normal(station, cone, side, radius_mm):
    fit = station("fit", "cone", cone, "--ball-radius", 1, side, "--json").json
    assert fit["diameter_mm"] == pytest.approx(2 * radius_mm, abs=1e-8)
    assert fit["apex"] == pytest.approx([0, 0, 4 - radius_mm / 0.75], abs=1e-8)


def test_text_gives_each_figure_with_its_unit(station, cone):
    run = station("fit", "cone", cone, "--inner")
    assert "Least-squares cone of 18 points" in run.out and "26.000000 mm" in run.out and "73.739795°" in run.out
    assert "--inner changes nothing" in run.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--inner", "--outer"], "contradict"),
        (["--method", "inscribed"], "does not apply to a cone"),
        (["--ball-radius", "-1"], "cannot be -1"),
        (["--ball-radius", "20", "--outer"], "no room"),
        (["--set", "3"], "not QIF"),
    ],
)
def test_bad_options_exit_with_their_cause(station, cone, options, cause):
    run = station("fit", "cone", cone, *options)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_bad_points_exit_with_the_file_s_name(station, tmp_path):
    (tmp_path / "two.xyz").write_text("0 0 0\n1 0 0\n")
    for name, cause in [("two.xyz", "Too few points"), ("absent.xyz", "does not exist")]:
        run = station("fit", "plane", tmp_path / name)
        assert run.status == 2 and name in run.err and cause in run.err


def test_the_command_is_declared_without_importing_numerics():
    code = "import sys, station.cli.measuring.fit; sys.exit('scipy' in sys.modules or 'numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
