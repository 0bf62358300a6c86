import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from station.errors import InputError, MeasurementError
from station.surfaces.fits import Circle, Cone, Cylinder, Plane, Sphere, fit_cone, fit_shape, fit_warnings, rms_mm
from station.surfaces.fits.descent import polish

ORIGIN, Z = np.zeros(3), np.array([0, 0, 1.0])
TRUE = {
    "plane": Plane(ORIGIN, Z),
    "circle": Circle(ORIGIN, Z, 20),
    "sphere": Sphere(ORIGIN, 20),
    "cylinder": Cylinder(ORIGIN, Z, 20),
    "cone": Cone(ORIGIN, Z, 10 * np.cos(0.4), 0.8),
}


@pytest.mark.parametrize("shape", TRUE)
def test_slopes_match_finite_differences(scan, shape):
    random = np.random.default_rng(0)
    start, points = TRUE[shape], scan(shape, 9, random, noise_mm=1)
    step = random.normal(0, 0.2, start.freedoms)
    differences = [
        (start.moved(step + nudge).distances(points) - start.moved(step - nudge).distances(points)) / 2e-6
        for nudge in 1e-6 * np.eye(start.freedoms)
    ]
    assert start.slopes(points, step) == pytest.approx(np.transpose(differences), abs=1e-7)


@pytest.mark.parametrize("shape", ["circle", "sphere", "cylinder", "cone"])
@given(
    seed=st.integers(0, 10**6),
    count=st.sampled_from([8, 12, 40, 300]),
    arc_deg=st.sampled_from([20, 90, 360]),
    length_mm=st.sampled_from([1, 15, 300]),
)
def test_a_cold_start_does_as_well_as_a_start_from_the_truth(scan, shape, seed, count, arc_deg, length_mm):
    random = np.random.default_rng(seed)
    points = scan(shape, count, random, 1e-3, arc_deg, length_mm)
    if shape == "circle":
        points[:, 2] = 0
    posed = Rotation.random(rng=random).apply(points) + random.uniform(-1e3, 1e3, 3)
    assert rms_mm(fit_shape(shape, posed), posed) < rms_mm(polish(TRUE[shape], points), points) + 1e-8


@pytest.mark.parametrize("shape", TRUE)
def test_a_dense_scan_is_fitted_on_all_its_points(scan, shape):
    points = scan(shape, 100_000, np.random.default_rng(1), 1e-3)
    fit = fit_shape(shape, points)
    gradient = fit.slopes(points, np.zeros(fit.freedoms)).T @ fit.distances(points) / len(points)
    assert np.abs(gradient).max() < 1e-10
    assert rms_mm(fit, points) == pytest.approx(1e-3, rel=0.02)


@pytest.mark.parametrize("sense", [1, -1])
def test_a_cone_points_toward_growing_radius_and_knows_its_tip(scan, sense):
    cone = fit_cone(scan("cone", 40, np.random.default_rng(2)) * [1, 1, sense])
    assert cone.direction == pytest.approx(sense * Z, abs=1e-9)
    assert cone.apex == pytest.approx(-sense * Z * 10 / np.tan(0.4), abs=1e-8)
    assert cone.diameter_mm == pytest.approx(20 + 2 * abs(cone.point[2]) * np.tan(0.4), abs=1e-8)


def test_a_cone_through_a_cylinder_has_no_tip(scan):
    cone = fit_cone(scan("cylinder", 40, np.random.default_rng(3)))
    assert (cone.apex, cone.diameter_mm) == (None, pytest.approx(20, abs=1e-9))


LINE = np.outer(np.arange(9), [0.1, 0.2, 0.3]) + 1000
RING = np.c_[np.cos(np.arange(9)), np.sin(np.arange(9)), np.zeros(9)]


@pytest.mark.parametrize(
    ("shape", "points", "cause"),
    [
        ("plane", [], "needs 3, not 0"),
        ("cone", RING[:5], "needs 6, not 5"),
        ("circle", np.tile(RING[:2], (40, 1)), "repeats"),
        ("circle", RING[:, :2], "x, y, z"),
        ("sphere", np.vstack([RING, [0, np.nan, 1]]), "Point 10 .* NaN"),
        ("plane", np.vstack([RING, [0, 1e300, 1]]), "Point 10"),
        *[(shape, LINE, "collinear") for shape in TRUE],
        *[(shape, RING, "one plane") for shape in ("sphere", "cylinder", "cone")],
    ],
)
def test_points_that_fix_no_shape_are_refused(shape, points, cause):
    with pytest.raises(MeasurementError, match=cause):
        fit_shape(shape, points)


@pytest.mark.parametrize(
    ("shape", "method", "cure"),
    [
        ("cilinder", "least-squares", "Did you mean 'cylinder'"),
        ("plane", "min-zone", "Did you mean 'minimum-zone'"),
        ("plane", "inscribed", "Use least-squares or minimum-zone"),
    ],
)
def test_a_wrong_shape_or_method_names_the_right_one(shape, method, cure):
    with pytest.raises(InputError, match=cure):
        fit_shape(shape, RING, method)


@pytest.mark.parametrize(
    ("shape", "points", "doubt"),
    [
        ("cylinder", [(x, y, z) for x in (-5, 5) for y in (-5, 5) for z in (0, 14)], "ambiguous"),
        ("cylinder", RING + np.random.default_rng(0).normal(0, 1e-5, RING.shape), "nearly in one plane"),
        ("plane", LINE + np.random.default_rng(0).normal(0, 1e-6, LINE.shape), "collinear"),
        ("sphere", np.random.default_rng(0).normal(size=(50, 3)), "Check the shape"),
        ("circle", RING[:3], "no form error"),
    ],
)
def test_a_fit_that_the_points_barely_fix_is_doubted(shape, points, doubt):
    points = np.array(points, dtype=float)
    assert doubt in " ".join(fit_warnings(fit_shape(shape, points), points))


@pytest.mark.parametrize("shape", TRUE)
def test_a_sound_fit_is_not_doubted(scan, shape):
    points = scan(shape, 60, np.random.default_rng(4), 1e-3)
    assert fit_warnings(fit_shape(shape, points), points) == []
