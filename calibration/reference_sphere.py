"""The sphere through a probe's ball centres, leaving out those that touched dust."""

from dataclasses import dataclass
from math import ceil, sqrt

import numpy as np
from numpy.typing import NDArray

from calibration.budget import widened
from calibration.errors import CalibrationError

Array = NDArray[np.float64]

_LEAST_SPREAD = 0.03  # variance of the normals in their narrowest direction: a hemisphere has 1/12, a 60° cap 1/48
_SURELY_CLEAN = 0.8
_SMALLEST_SPECK_MM = 0.001
_FALSE_ALARM = 0.005


@dataclass(frozen=True, eq=False)
class SphereFit:
    radius_mm: float
    radius_sigma_mm: float
    form_mm: float
    left_out: int
    centre: Array


def fit_sphere(points: Array) -> SphereFit:
    """Starts from the points nearest a robust fit, and takes back every other that they predict well enough."""
    from scipy.optimize import least_squares
    from scipy.special import stdtrit

    middle = points.mean(axis=0)
    points = points - middle
    centre = np.linalg.lstsq(np.c_[2 * points, np.ones(len(points))], (points**2).sum(axis=1))[0][:3]
    _check_coverage(points - centre)
    sphere = np.r_[centre, np.linalg.norm(points - centre, axis=1).mean()]
    sphere = least_squares(_heights, sphere, _slopes, loss="soft_l1", f_scale=_SMALLEST_SPECK_MM / 2, args=(points,)).x
    kept = np.abs(_heights(sphere, points)).argsort().argsort() < ceil(_SURELY_CLEAN * len(points))
    while True:
        sphere = least_squares(_heights, sphere, _slopes, method="lm", args=(points[kept],)).x
        heights = _heights(sphere, points)
        slopes = _slopes(sphere, points)
        freedom = int(kept.sum()) - 4
        scatter = sqrt((heights[kept] ** 2).sum() / freedom)
        cofactors = np.linalg.pinv(slopes[kept].T @ slopes[kept])
        expected = scatter * np.sqrt(1 + ((slopes @ cofactors) * slopes).sum(axis=1))
        limit = np.maximum(stdtrit(freedom, 1 - _FALSE_ALARM / len(points)) * expected, _SMALLEST_SPECK_MM)
        clean = np.abs(heights) <= limit
        if not (clean & ~kept).any():
            break
        kept |= clean
    _check_coverage(points[kept] - sphere[:3])
    sigma = widened(scatter, freedom) * sqrt(cofactors[3, 3])
    return SphereFit(float(sphere[3]), sigma, float(np.ptp(heights[kept])), int((~kept).sum()), middle + sphere[:3])


def _heights(sphere: Array, points: Array) -> Array:
    return np.linalg.norm(points - sphere[:3], axis=1) - sphere[3]


def _slopes(sphere: Array, points: Array) -> Array:
    return -np.c_[_directions(points - sphere[:3]), np.ones(len(points))]


def _directions(arms: Array) -> Array:
    return arms / np.maximum(np.linalg.norm(arms, axis=1, keepdims=True), 1e-12)


def _check_coverage(arms: Array) -> None:
    if np.linalg.eigvalsh(np.cov(_directions(arms).T, bias=True))[0] < _LEAST_SPREAD:
        raise CalibrationError(
            "the points cover too little of the reference sphere. Spread them over half of it, from pole to equator."
        )
