"""`station predict` against parts that were made, seated and probed without the product."""

import numpy as np
import pytest

from tests.station.oracle.designs import DESIGNS, design, lens
from tests.station.oracle.trial import trial

FIGURES = ("decenter_um", "tilt_arcsec", "despace_um")


def errors(kit, truth):
    """`[lens, figure]`"""
    pairs = zip(kit["elements"], truth, strict=True)
    return np.array([[np.linalg.norm(stated[key] - true[key]) for key in FIGURES] for stated, true in pairs])


@pytest.mark.parametrize("name", DESIGNS)
def test_round_parts_probed_without_noise_sit_where_exact_geometry_puts_them(station, tmp_path, name):
    arguments, truth = trial(tmp_path, DESIGNS[name], seed=5, form=0, noise=0)
    (kit,) = station(*arguments).json["kits"]
    assert (errors(kit, truth) < [0.2, 2.5, 0.02]).all()
    for stated, true in zip(kit["elements"], truth, strict=True):
        outer = stated["surfaces"][0], stated["surfaces"][-1]
        assert np.array([s["tilt_arcsec"] for s in outer]) == pytest.approx(true["surface_tilts"], abs=3)
        assert [s["z_mm"] for s in outer] == pytest.approx(true["heights"], abs=2e-5)


@pytest.mark.parametrize(
    "name", ["plano-concave", "menisci", "centre-within-rim", "loose", "small", "lands", "stepped"]
)
def test_lobed_and_dusty_parts_meet_the_stated_accuracy(station, tmp_path, name):
    arguments, truth = trial(tmp_path, DESIGNS[name], seed=1)
    (kit,) = station(*arguments).json["kits"]
    assert (np.sqrt(np.mean(errors(kit, truth) ** 2, axis=0)) < [0.6, 12, 0.25]).all()


def test_the_lenses_own_axis_best_fits_their_decenters_and_their_tilts_times_their_radii(station, tmp_path):
    arguments, truth = trial(tmp_path, DESIGNS["lens-axis"], seed=5, form=0, noise=0)
    (kit,) = station(*arguments).json["kits"]
    radius, um_per_arcsec = 10, np.radians(1 / 3600) * 10_000
    rows = [[1, true["heights"].mean() / radius] for true in truth] + [[0, 1]] * len(truth)
    seen = np.array([true["decenter_um"] for true in truth] + [true["tilt_arcsec"] * um_per_arcsec for true in truth])
    left = seen - rows @ np.linalg.lstsq(rows, seen)[0]
    for stated, decenter, tilt in zip(kit["elements"], *np.split(left, 2), strict=True):
        assert stated["from_lens_axis"]["decenter_um"] == pytest.approx(decenter, abs=0.1)
        assert stated["from_lens_axis"]["tilt_arcsec"] == pytest.approx(tilt / um_per_arcsec, abs=1)


def test_a_lens_wider_than_its_bore_does_not_fit(station, tmp_path):
    arguments, _ = trial(tmp_path, design(0, lens(30, -50)), seed=1)
    (tmp_path / "lot/clouds/P1-1.csv").unlink()
    with (tmp_path / "lot/readings.csv").open("a") as readings:
        readings.write("P1-1,P1,diameter,20.05,mm\n")
    assert station(*arguments).json["kits"][0]["verdict"] == "no-fit"
