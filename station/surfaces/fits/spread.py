"""How points spread in space, and whether that is enough to fix a shape."""

import numpy as np
from numpy.typing import ArrayLike

from station.errors import MeasurementError
from station.units import Array

FEWEST_POINTS = {"plane": 3, "circle": 3, "sphere": 4, "cylinder": 5, "cone": 6}
FARTHEST_MM = 1e12


def principal_axes(points: Array) -> tuple[Array, Array]:
    """The RMS spreads about the centroid, widest first, and their directions as rows."""
    _, singular, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return singular / np.sqrt(len(points)), axes


def resolution_mm(points: Array) -> float:
    """A length below which differences between these points are rounding."""
    return float(1e-10 * np.ptp(points, axis=0).max() + 1e-14 * np.abs(points).max())


def thinned(points: Array, most: int) -> Array:
    """A repeatable random sample. Every n-th point could fall on one line of a regular scan."""
    if len(points) <= most:
        return points
    return points[np.random.default_rng(0).choice(len(points), most, replace=False)]


def checked(given: ArrayLike, shape: str) -> Array:
    """The points as an n × 3 array, if they can fix the shape."""
    points = np.asarray(given, dtype=float)
    needed = FEWEST_POINTS[shape]
    if points.size and (points.ndim != 2 or points.shape[1] != 3):
        raise MeasurementError(f"The points form an array of shape {points.shape}. Give one x, y, z row for each.")
    if len(points) < needed:
        raise MeasurementError(f"Too few points: a {shape} needs {needed}, not {len(points)}. Measure more.")
    unusable = np.flatnonzero(~(np.abs(points) < FARTHEST_MM).all(axis=1))
    if unusable.size:
        raise MeasurementError(
            f"Point {unusable[0] + 1} has a coordinate that is NaN, infinite or absurdly large. "
            "Remove it or measure it again."
        )
    if len(np.unique(points[:50], axis=0)) < needed and (distinct := len(np.unique(points, axis=0))) < needed:
        raise MeasurementError(
            f"Too few distinct points: a {shape} needs {needed}, not {distinct}; the rest are repeats. Measure more."
        )
    spreads, _ = principal_axes(points)
    rounding = resolution_mm(points)
    if spreads[1] <= rounding:
        raise MeasurementError(f"The points are collinear, and one line fixes no {shape}. Measure points off it.")
    if shape not in ("plane", "circle") and spreads[2] <= rounding:
        raise MeasurementError(
            f"The points lie in one plane, which fixes no {shape}. Measure at a second height, or fit a circle."
        )
    return points
