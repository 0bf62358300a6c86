"""Where the points of each feature really lie, which is a little off the drawing and may stop short of its edges."""

from dataclasses import dataclass, replace
from math import degrees, tau

import numpy as np

from station.design.shapes import Cap
from station.surfaces.form.dust import robust_sigma
from station.surfaces.labelling.profile import Band
from station.surfaces.registration import SHORTEST_ARC_DEG
from station.units import UM, Array

FEWEST_POINTS = 16
THINNEST = 30 * UM  # form, burrs and dust within this are left for the filter to tell apart
STRIP = 0.05  # mm
WIDEST_BREAK = 0.6  # mm


@dataclass(frozen=True, eq=False)
class Sheet:
    band: Band
    terms: Array
    sigma: float
    span: tuple[float, float]

    @property
    def reach(self) -> float:
        return max(THINNEST, 6 * self.sigma)

    def spans(self, across: Array) -> Array:
        return (across >= self.span[0]) & (across <= self.span[1])

    def residuals(self, points: Array, across: Array, distance: Array) -> Array:
        return distance - self.terms @ _rows(self.band, points, across)


def fit_sheet(band: Band, points: Array, across: Array, distance: Array, gate: float) -> Sheet | None:
    """From the points within `gate` of the feature. None where they are too few, or too scattered to be a surface."""
    if len(points) < FEWEST_POINTS:
        return None
    residuals = distance - (middle := np.median(distance))
    if robust_sigma(residuals) > gate / 4:
        return None
    rows = _rows(band, points, across)
    for _ in range(4):
        weighted = rows / (1 + (residuals / (3 * robust_sigma(residuals) + 5 * UM)) ** 4)
        terms = np.linalg.solve(weighted @ rows.T + 1e-3 * np.eye(len(rows)), weighted @ (distance - middle))
        terms[0] += middle
        residuals = distance - terms @ rows
    sheet = Sheet(band, terms, robust_sigma(residuals), band.clear)
    on = np.abs(residuals) < sheet.reach
    angles = np.sort(np.arctan2(points[on, 1], points[on, 0]))
    if on.sum() < FEWEST_POINTS or 360 - degrees(np.diff(angles, append=angles[0] + tau).max()) < SHORTEST_ARC_DEG:
        return None
    (low, high) = band.clear
    fallen = residuals < -sheet.reach
    widest = min(WIDEST_BREAK, (high - low) / 3)
    return replace(
        sheet, span=(low + _break(across - low, fallen, widest), high - _break(high - across, fallen, widest))
    )


def _break(depth: Array, fallen: Array, widest: float) -> float:
    """How far in from an edge to keep, where the edge has a chamfer that the drawing lacks."""
    near = depth < widest
    strips = (depth[near] / STRIP).astype(int)
    counts = np.bincount(strips)
    low = np.bincount(strips, fallen[near])
    broken = np.flatnonzero((low >= 2) & (low > 0.3 * counts))
    return float(broken[-1] + 3) * STRIP if len(broken) else 0.0


def _rows(band: Band, points: Array, across: Array) -> Array:
    """Size, taper, offset and tilt; on glass, a change of radius too."""
    low, high = band.shape.span
    u = (across - low) / (high - low)
    r = np.maximum(np.sqrt(points[:, 0] ** 2 + points[:, 1] ** 2), 1e-9)
    cos = points[:, 0] / r
    sin = points[:, 1] / r
    glass = isinstance(band.shape, Cap) and low == 0
    return np.array([np.ones(len(u)), u * cos, u * sin, *([u * u] if glass else [u, cos, sin])])
