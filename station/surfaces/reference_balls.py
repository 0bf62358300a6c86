"""The reference balls on a part's holder, which tie one set-up to another."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from station.errors import MeasurementError
from station.surfaces.form.dust import STANDS_OUT, robust_sigma
from station.surfaces.form.regression import ASSUMED_NOISE_UM, ENOUGH_FREEDOMS
from station.units import UM, Array

FEWEST_POINTS = 5
MOST_POINTS = 2000
SMALLEST_SPECK = 2 * UM  # lobing that was not corrected stays below this
WORST_FORM = 10 * UM  # RMS
LEAST_SPREAD = 0.01  # variance of the normals in their narrowest direction: a hemisphere has 1/12, a 60° cap 1/48


@dataclass(frozen=True, eq=False)
class Ball:
    centre: Array
    points: Array
    """Without dust."""
    normals: Array
    gain: Array
    """`[3, point]`: how far the centre moves when a point moves along its normal."""
    noise_mm: float


def fit_ball(name: str, points: Array) -> Ball:
    """Return the sphere through the points, of any size, leaving out specks of dust."""
    points = np.unique(points, axis=0)
    points = points[:: len(points) // MOST_POINTS + 1]
    if len(points) < FEWEST_POINTS or not np.isfinite(points).all():
        raise MeasurementError(
            f"'{name}' has too few points: {len(points)}, where it needs {FEWEST_POINTS}. "
            "Give the points on its surface, and not its centre."
        )
    fewest_kept = max(FEWEST_POINTS + 2, 0.8 * len(points))
    while True:
        centre, normals, heights, inverse = _sphere(name, points)
        leverage = inverse[3] + np.sum(normals * inverse[:3].T, axis=1)
        alone = np.abs(heights) / np.sqrt(np.maximum(1 - leverage, 1e-6))
        worst = int(alone.argmax())
        if len(points) <= fewest_kept or alone[worst] < max(STANDS_OUT / 2 * robust_sigma(alone), SMALLEST_SPECK):
            break
        points = np.delete(points, worst, axis=0)
    if (form := sqrt(np.mean(heights**2))) > WORST_FORM:
        raise MeasurementError(f"'{name}' departs from a sphere by {form:.3f} mm RMS. Clean it, and probe it again.")
    freedoms = len(points) - 4
    borrowed = max(ENOUGH_FREEDOMS - freedoms, 0)
    noise = sqrt((np.sum(heights**2) + borrowed * (ASSUMED_NOISE_UM * UM) ** 2) / (freedoms + borrowed))
    return Ball(centre, points, normals, inverse[:3], noise)


def _sphere(name: str, points: Array) -> tuple[Array, Array, Array, Array]:
    """Return the centre, each point's normal and height, and the matrix from heights to centre and radius."""
    middle = points.mean(axis=0)
    arms = points - middle
    ones = np.ones(len(points))
    centre = np.linalg.lstsq(np.column_stack([2 * arms, ones]), np.sum(arms**2, axis=1))[0][:3]
    radii = np.linalg.norm(arms - centre, axis=1)
    normals = (arms - centre) / np.maximum(radii, 1e-12)[:, None]
    if np.linalg.eigvalsh(np.cov(normals.T, bias=True))[0] < LEAST_SPREAD:
        raise MeasurementError(f"the points cover too little of '{name}'. Spread them from its top to its equator.")
    columns = np.column_stack([normals, ones])
    inverse = np.linalg.pinv(columns)
    step = inverse @ radii
    return middle + centre + step[:3], normals, radii - columns @ step, inverse
