from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.spatial.transform import Rotation

from station.errors import MeasurementError
from station.surfaces.fits import fit_cylinder, fit_shape, form_mm

seeds = st.integers(0, 10**6)
noises = st.sampled_from([1e-4, 1e-2, 0.3])


def posed(points, random):
    return Rotation.random(rng=random).apply(points) + random.uniform(-1e3, 1e3, 3)


def ring(random, count, noise_mm):
    angles = (np.arange(count) + random.uniform(0, 0.9, count)) * 2 * np.pi / count
    radii = 10 + noise_mm * (random.normal(size=count) + random.uniform(0, 3) * np.cos(2 * angles))
    return np.c_[radii * np.cos(angles), radii * np.sin(angles), np.zeros(count)]


def equidistant(points, first, second):
    """Where the bisectors of two pairs of points cross."""
    (a, b), (c, d) = points[list(first), :2], points[list(second), :2]
    return np.r_[np.linalg.solve(2 * np.array([b - a, d - c]), [b @ b - a @ a, d @ d - c @ c]), 0]


def radii(points, centre):
    return np.linalg.norm(points - centre, axis=1)


@given(seeds, noises)
def test_flatness_is_the_least_width_across_any_two_chords(scan, seed, noise_mm):
    random = np.random.default_rng(seed)
    points = posed(scan("plane", 10, random, noise_mm), random)
    normals = np.array([np.cross(u, v) for u, v in combinations([a - b for a, b in combinations(points, 2)], 2)])
    least = (np.ptp(normals @ (points - points[0]).T, axis=1) / np.linalg.norm(normals, axis=1)).min()
    assert form_mm(fit_shape("plane", points, "minimum-zone"), points) == pytest.approx(least, abs=1e-8)


@given(seeds, noises)
def test_roundness_is_the_least_over_all_crossings_of_bisectors(seed, noise_mm):
    random = np.random.default_rng(seed)
    points = ring(random, 9, noise_mm)
    pairs = combinations(combinations(range(9), 2), 2)
    least = min(np.ptp(radii(points, equidistant(points, *pair))) for pair in pairs)
    points = posed(points, random)
    assert form_mm(fit_shape("circle", points, "minimum-zone"), points) == pytest.approx(least, abs=1e-8)


@given(seeds, noises)
def test_envelope_circles_are_the_best_through_any_two_or_three_points(seed, noise_mm):
    random = np.random.default_rng(seed)
    points = ring(random, 12, noise_mm)
    around, inside = [radii(points, (a + b) / 2).max() for a, b in combinations(points, 2)], []
    for i, j, k in combinations(range(12), 3):
        distances = radii(points, equidistant(points, (i, j), (i, k)))
        around.append(distances.max())
        squares = np.sum((points[[i, j, k]] - points[[j, k, i]]) ** 2, axis=1)
        if 2 * squares.max() < squares.sum() and distances.min() > distances[i] - 1e-11:
            inside.append(distances[i])
    points = posed(points, random)
    assert fit_shape("circle", points, "circumscribed").diameter_mm == pytest.approx(2 * min(around), abs=1e-8)
    assert fit_shape("circle", points, "inscribed").diameter_mm == pytest.approx(2 * max(inside), abs=1e-8)


@pytest.mark.parametrize("count", [12, 360, 36_000])
@pytest.mark.parametrize("lobes", [2, 3])
@pytest.mark.parametrize("amplitude_mm", [0, 0.004])
@pytest.mark.parametrize(("shape", "heights"), [("circle", [0]), ("cylinder", [0, 8, 16])])
def test_a_lobed_part_has_its_closed_form_sizes(shape, heights, amplitude_mm, lobes, count):
    angles = np.arange(count) * 2 * np.pi / count
    section = (10 + amplitude_mm * np.cos(lobes * angles))[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    points = posed(np.vstack([np.c_[section, np.full(count, z)] for z in heights]), np.random.default_rng(lobes))
    zone = fit_shape(shape, points, "minimum-zone")
    assert (form_mm(zone, points), zone.diameter_mm) == pytest.approx((2 * amplitude_mm, 20), abs=1e-8)
    assert fit_shape(shape, points, "circumscribed").diameter_mm == pytest.approx(20 + 2 * amplitude_mm, abs=1e-8)
    inscribed = fit_shape(shape, points, "inscribed")
    assert inscribed.distances(points).min() == pytest.approx(0, abs=1e-9)
    # Between the samples of an oval's waist, a circle can swell by as much as the next sample stands out.
    swell = 2 * amplitude_mm * (1 - np.cos(4 * np.pi / count)) if lobes == 2 else 0
    assert -1e-8 < inscribed.diameter_mm - (20 - 2 * amplitude_mm) < swell + 1e-8


@pytest.mark.parametrize("seed", range(8))
def test_cylinders_of_small_form_error_agree_with_a_linear_programme(scan, seed):
    random = np.random.default_rng(seed)
    x, y, z = (points := scan("cylinder", 150, random, 2e-4)).T
    r = np.hypot(x, y)
    terms, off_um, one = np.c_[x, y, x * z, y * z, r] / r[:, None], (r - 10) * 1000, np.ones((150, 1))
    size, free = np.eye(5)[4], (None, None)
    zone = linprog(np.eye(6)[5], np.block([[terms, -one], [-terms, -one]]), np.r_[off_um, -off_um], bounds=free).fun
    pin, sleeve = -linprog(-size, terms, off_um, bounds=free).fun, linprog(size, -terms, -off_um, bounds=free).fun
    points = posed(points, random)
    assert form_mm(fit_shape("cylinder", points, "minimum-zone"), points) == pytest.approx(zone / 500, abs=1e-7)
    assert fit_shape("cylinder", points, "inscribed").diameter_mm == pytest.approx(20 + pin / 500, abs=1e-7)
    assert fit_shape("cylinder", points, "circumscribed").diameter_mm == pytest.approx(20 + sleeve / 500, abs=1e-7)


@settings(max_examples=10)
@given(seeds, noises)
def test_each_cylinder_beats_least_squares_on_its_own_criterion(seed, noise_mm):
    random = np.random.default_rng(seed)
    points = posed(np.vstack([ring(random, 7, noise_mm) + np.array([0, 0, z]) for z in (0, 15, 30)]), random)
    mean = fit_cylinder(points)
    distances = mean.distances(points)
    assert form_mm(fit_shape("cylinder", points, "minimum-zone"), points) < np.ptp(distances)
    assert fit_shape("cylinder", points, "inscribed").diameter_mm > mean.diameter_mm + 2 * distances.min()
    assert fit_shape("cylinder", points, "circumscribed").diameter_mm < mean.diameter_mm + 2 * distances.max()


@pytest.mark.parametrize("method", ["inscribed", "circumscribed"])
@pytest.mark.parametrize("shape", ["circle", "cylinder"])
def test_an_open_arc_has_no_mating_size(scan, shape, method):
    with pytest.raises(MeasurementError, match=r"open arc of 1\d\d°"):
        fit_shape(shape, scan(shape, 80, np.random.default_rng(0), 1e-3, arc_deg=150), method)


def test_a_pin_that_can_tip_out_is_refused(scan):
    random = np.random.default_rng(0)
    low = scan("cylinder", 40, random, 1e-3, arc_deg=120, length_mm=5)
    with pytest.raises(MeasurementError, match="escapes"):
        fit_shape("cylinder", np.vstack([low, low * [-1, -1, 1] + [0, 0, 20]]), "inscribed")
