import numpy as np
import pytest

from calibration.errors import CalibrationError
from calibration.machine import ASSUMED, IDEAL, ORDINARY, DataSheet, Machine, SphereScan
from calibration.machine.lobing import upper_half
from station.studies.machines import TrueMachine

UM = 1e-3
EVERYWHERE = upper_half(900)


def three_lobes(normals):
    angle = np.arctan2(normals[:, 1], normals[:, 0])
    return UM * (1.1 * np.hypot(*normals.T[:2]) * np.cos(3 * angle + 0.7) - 0.8 * normals[:, 2] ** 2 + 0.5)


def machine_on(normals, lobing=three_lobes, noise=0.3, seed=0, diameter=25.0):
    radii = 12.5 + lobing(normals) + np.random.default_rng(seed).normal(0, noise * UM, len(normals))
    return Machine(ORDINARY, SphereScan(normals * radii[:, None] + [120, -40, 300], diameter, 0.0))


def without_centre(heights):
    """A first-order term only moves all the points together."""
    return heights - EVERYWHERE @ np.linalg.lstsq(EVERYWHERE, heights)[0]


@pytest.mark.parametrize(
    ("written", "terms"),
    [("1.5 + L/333", (1.5, 1 / 333)), ("(1.9+3L/1000) µm", (1.9, 0.003)), ("2 + 0.004 L", (2, 0.004)), (1.2, (1.2, 0))],
)
def test_a_data_sheet_is_read_as_makers_write_it_and_written_back(written, terms):
    sheet = DataSheet.parse(written, 2.0)
    assert (sheet.length_error_um, sheet.length_error_um_per_mm) == pytest.approx(terms)
    assert DataSheet.parse(sheet.length_error, 2.0) == sheet


@pytest.mark.parametrize(
    ("length", "probing", "words"),
    [("1,5 + L/333", 2, "decimal point"), ("1.5 + 3L", 2, "L in mm"), (0.0015, 2, "not in mm"), (1.5, -1, "0 or more")],
)
def test_a_figure_that_no_cmm_has_is_refused(length, probing, words):
    with pytest.raises(CalibrationError, match=words):
        DataSheet.parse(length, probing)


def test_the_uncertainties_scale_with_the_stated_figure():
    assert (ORDINARY.geometry_sigma, ORDINARY.drift_mm) == pytest.approx((10e-6, 0.3 * UM))
    assert DataSheet.parse("3 + L/333", 2.5).geometry_sigma == pytest.approx(20e-6)
    assert IDEAL.exact and not IDEAL.error_modes(EVERYWHERE, EVERYWHERE, "1")


def test_lobing_is_found_with_its_sign_and_its_size_through_dust():
    normals = upper_half(600)
    specks = np.isin(np.arange(600), [7, 300, 555]) * 15 * UM
    lobing = machine_on(normals, lambda normals: three_lobes(normals) + specks).lobing
    assert np.std(without_centre(lobing.at(EVERYWHERE) - three_lobes(EVERYWHERE))) < 0.08 * UM
    assert lobing.noise_mm == pytest.approx(0.3 * UM, rel=0.1)
    assert "3 of 600" in lobing.remarks[0]


@pytest.mark.parametrize("count", [30, 400])
def test_what_the_correction_leaves_is_stated_honestly(count):
    errors, stated = [], []
    for seed in range(12):
        true = TrueMachine.ordinary(np.random.default_rng(seed))
        lobing = machine_on(upper_half(count), true.lobing, seed=seed).lobing
        errors.append(without_centre(lobing.at(EVERYWHERE) - true.lobing(EVERYWHERE)) ** 2)
        stated.append(np.sum(without_centre(lobing.error_modes(EVERYWHERE)) ** 2, axis=1))
    assert np.sqrt(np.mean(errors) / np.mean(stated)) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize(
    "kept",
    [
        lambda n: n[:, 2] > 0.4,
        lambda n: n[:, 0] > 0,
        lambda n: n[:, 2] < 0.5,
        lambda n: n[:, 2] < 0.01,
        lambda n: np.arange(len(n)) % 100 == 0,
    ],
    ids=["cap", "half", "belt", "ring", "few"],
)
def test_a_sphere_scan_that_covers_too_little_is_refused(kept):
    with pytest.raises(CalibrationError, match="covers too little"):
        assert machine_on(EVERYWHERE[kept(EVERYWHERE)]).lobing


def test_ball_centres_are_not_taken_for_the_sphere():
    with pytest.raises(CalibrationError, match="ball centres"):
        assert machine_on(EVERYWHERE, diameter=22.0).lobing


def test_a_part_of_the_spheres_size_inherits_no_error_of_geometry():
    machine = machine_on(EVERYWHERE)
    (geometry,) = (m for source, m in machine.error_modes(12.5 * EVERYWHERE, EVERYWHERE, "").items() if "geo" in source)
    assert not geometry.any()


def test_without_a_sphere_only_what_does_not_turn_is_shared():
    first, second = (set(ASSUMED.error_modes(EVERYWHERE, EVERYWHERE, setup)) for setup in "12")
    assert (len(first & second), len(first - second)) == (2, 1)


def test_a_machine_is_the_same_after_it_was_kept():
    machine = machine_on(EVERYWHERE)
    assert Machine.from_dict(machine.to_dict()).id == machine.id != ASSUMED.id


def test_a_sphere_that_is_not_of_its_given_diameter_is_remarked_on():
    normals = upper_half(200)
    assert (
        "µm more than its given diameter"
        in machine_on(normals, lambda normals: np.full(len(normals), 5 * UM)).lobing.remarks[-1]
    )
    assert not machine_on(normals, lambda normals: np.full(len(normals), 0.5 * UM)).lobing.remarks
