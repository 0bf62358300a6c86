import numpy as np
import pytest

from station.errors import MeasurementError
from station.surfaces.fits import inliers

SHAPES = ["plane", "circle", "sphere", "cylinder", "cone"]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_fixture_that_is_a_third_of_the_scan_is_dropped(scan, shape):
    random = np.random.default_rng(0)
    clamp = random.uniform([25, -4, 2], [32, 4, 9], (200, 3))
    kept = inliers(shape, np.vstack([clamp, scan(shape, 400, random, 1e-3)]))
    assert not kept[:200].any()
    assert kept[200:].sum() >= 396


@pytest.mark.parametrize("shape", SHAPES)
def test_one_speck_is_dropped_from_few_exact_points(scan, shape):
    points = scan(shape, 20, np.random.default_rng(1))
    points[7] += [0, 0, 0.02] if shape in ("plane", "circle") else 0.002 * points[7]
    assert np.flatnonzero(~inliers(shape, points)).tolist() == [7]


@pytest.mark.parametrize("count", [16, 30, 100])
def test_clean_points_are_kept(scan, count):
    masks = [inliers("sphere", scan("sphere", count, np.random.default_rng(seed), 1e-3)) for seed in range(12)]
    assert np.mean(masks) > 0.98


def test_a_handful_of_points_cannot_outvote_each_other(scan):
    with pytest.raises(MeasurementError, match="needs 10, not 6"):
        inliers("sphere", scan("sphere", 6, np.random.default_rng(0)))
