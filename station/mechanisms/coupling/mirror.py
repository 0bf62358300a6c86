"""The carried mirror's figure, from heights on any grid or on none. Every sum is weighted by area."""

from dataclasses import dataclass
from math import hypot, sqrt

import numpy as np
from scipy.spatial import Delaunay, QhullError, cKDTree

from station.errors import MeasurementError
from station.mechanisms.coupling.drawing import Mirror
from station.units import Array

FEWEST_POINTS = 12
NEIGHBOURS = 6
SLIVER = 0.02  # height over longest side
BRIDGE = 3.0  # longest side over the spacing of the points around it


@dataclass(frozen=True)
class Figure:
    """Zernike terms in Noll's order, each in mm RMS."""

    defocus: float
    astigmatism_45: float
    astigmatism_0: float
    weighted_mas: float
    rest_rms: float
    slope_rms: float
    """Of the rest, in radians: the length of its gradient."""
    semi_axes: tuple[float, float]
    points: int


def figure_of(points: Array, mirror: Mirror) -> Figure:
    """`points` are x and y from the mirror's centre, and the error in height. An ellipse is mapped on the unit disc."""
    if mirror.semi_axes:
        points = points[np.hypot(*(points[:, :2] / mirror.semi_axes).T) <= 1.001]
    places, same = np.unique(points[:, :2], axis=0, return_inverse=True)
    if len(places) < FEWEST_POINTS:
        raise MeasurementError(
            f"{len(places)} points lie on the mirror, and a figure needs {FEWEST_POINTS}. "
            "Map more of it, and check 'semi_axes' and the units of x and y."
        )
    if np.any(places.min(axis=0) >= 0) or np.any(places.max(axis=0) <= 0):
        raise MeasurementError("the points do not surround x = y = 0. Measure x and y from the mirror's centre.")
    heights = np.bincount(same, points[:, 2]) / np.bincount(same)
    semi_axes = mirror.semi_axes or (float(np.hypot(*places.T).max()),) * 2
    x, y = (places / semi_axes).T
    second_order = sqrt(3) * (2 * (x * x + y * y) - 1), sqrt(6) * 2 * x * y, sqrt(6) * (x * x - y * y)
    terms = np.column_stack([np.ones_like(x), 2 * x, 2 * y, *second_order])
    triangles, areas = _mesh(places)
    weights = np.bincount(triangles.ravel(), np.repeat(areas, 3), len(places))
    fitted, _, rank, _ = np.linalg.lstsq(terms * np.sqrt(weights)[:, None], heights * np.sqrt(weights), rcond=1e-4)
    if rank < terms.shape[1]:
        raise MeasurementError("the points lie along a line or a ring, which hides its figure. Map the whole mirror.")
    rest = heights - terms @ fitted
    sides, rises = (each[triangles[:, 1:]] - each[triangles[:, :1]] for each in (places, rest))
    squares = np.sum(np.linalg.solve(sides, rises[..., None]) ** 2, axis=(1, 2))
    defocus, oblique, upright = fitted[3:].tolist()
    weighted = mirror.defocus_mas_per_mm * abs(defocus) + mirror.astigmatism_mas_per_mm * hypot(oblique, upright)
    rest_rms = sqrt(np.average(rest**2, weights=weights))
    slope_rms = sqrt(np.average(squares, weights=areas))
    return Figure(defocus, oblique, upright, weighted, rest_rms, slope_rms, semi_axes, len(places))


def _mesh(places: Array) -> tuple[Array, Array]:
    """Triangles and their areas, without the slivers at the edge and those that bridge a hole."""
    try:
        triangles = Delaunay(places).simplices
    except QhullError:
        raise MeasurementError("the points lie along a line, which hides its figure. Map the whole mirror.") from None
    corners = places[triangles]
    areas = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 2
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    spacing = cKDTree(places).query(places, NEIGHBOURS + 1)[0][:, -1]
    kept = (2 * areas > SLIVER * longest**2) & (longest < BRIDGE * spacing[triangles].max(axis=1))
    if areas[kept].sum() < areas.sum() / 4:  # dense scan lines, far apart: long triangles are all that there is
        kept = areas > 1e-9 * longest**2
    return triangles[kept], areas[kept]
