"""Mating sizes: the largest pin that enters a bore, and the smallest ring that passes over a shaft."""

from math import degrees, pi
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import nnls
from scipy.spatial import Delaunay, KDTree

from station.errors import MeasurementError
from station.surfaces.fits.axes import across, widest_gap
from station.surfaces.fits.extremes import Criterion, local_optima, touching
from station.surfaces.fits.least_squares import fit_circle, fit_cylinder, levelled_cylinder
from station.surfaces.fits.shapes import Circle, Cylinder, form_mm
from station.surfaces.fits.spread import checked, resolution_mm, thinned
from station.units import Array

Round = TypeVar("Round", Circle, Cylinder)


def inscribed_circle(points: ArrayLike) -> Circle:
    """The largest empty circle that the points hold in place, in their least-squares plane."""
    cloud = checked(points, "circle")
    start = _enclosed(fit_circle(cloud), cloud, "inscribed")
    sideways = across(start.direction)
    centre = _largest_empty_centre((cloud - start.point) @ sideways.T / (start.diameter_mm / 2))
    if centre is None:
        raise _not_held("circle")
    found = touching(start.moved(np.r_[centre * start.diameter_mm / 2, 0]), cloud, "inscribed")
    # Triangles of dense, almost cocircular points are right only to rounding, so the last digits come from a descent.
    near = form_mm(found, cloud)
    return next(c for c in local_optima(found, cloud, "inscribed") if np.linalg.norm(c.point - found.point) <= near)


def circumscribed_circle(points: ArrayLike) -> Circle:
    """The smallest circle around the points, in their least-squares plane."""
    cloud = checked(points, "circle")
    return local_optima(_enclosed(fit_circle(cloud), cloud, "circumscribed"), cloud, "circumscribed")[0]


def inscribed_cylinder(points: ArrayLike) -> Cylinder:
    """The largest empty cylinder, near the least-squares one, that the points hold in place."""
    cloud = checked(points, "cylinder")
    start = _enclosed(fit_cylinder(cloud), cloud, "inscribed")
    for cylinder in local_optima(start, cloud, "inscribed"):
        if _is_held(cylinder, cloud, 1e-6 * form_mm(start, cloud) + resolution_mm(cloud)):
            return levelled_cylinder(cylinder, cloud)
    raise _not_held("cylinder")


def circumscribed_cylinder(points: ArrayLike) -> Cylinder:
    """The smallest cylinder around the points, near the least-squares one."""
    cloud = checked(points, "cylinder")
    start = _enclosed(fit_cylinder(cloud), cloud, "circumscribed")
    return levelled_cylinder(local_optima(start, cloud, "circumscribed")[0], cloud)


def _enclosed(shape: Round, points: Array, criterion: Criterion) -> Round:
    gap = widest_gap(points, shape.point, shape.direction)
    if gap > pi - 1e-6:
        raise MeasurementError(
            f"The points cover an open arc of {360 - degrees(gap):.0f}°, and the {criterion} size needs over 180°. "
            "Measure all the way round, or use least-squares or minimum-zone."
        )
    return shape


def _not_held(shape: str) -> MeasurementError:
    return MeasurementError(
        f"The points do not hold an inscribed {shape} in place: it escapes through a gap. "
        "Measure all the way round (a cylinder at both ends), or use least-squares or minimum-zone."
    )


def _is_held(cylinder: Cylinder, points: Array, touch_mm: float) -> bool:
    """Whether pushes at the touching points can balance in force and moment."""
    slopes = cylinder.slopes(points, np.zeros(cylinder.freedoms))
    slopes /= np.abs(slopes).max(axis=0)
    return bool(nnls(slopes[cylinder.distances(points) <= touch_mm].T, np.array([0, 0, 0, 0, -1.0]))[1] < 1e-4)


def _largest_empty_centre(points: Array) -> Array | None:
    """For points near the unit circle. A held empty circle passes through the corners of an acute Delaunay triangle."""
    _, one_a_degree = np.unique(np.degrees(np.arctan2(*points.T)).round(), return_index=True)
    working = np.unique(np.vstack([thinned(points, 200), points[one_a_degree]]), axis=0)
    while True:
        a, b, c = working[Delaunay(working).simplices].swapaxes(0, 1)
        sides = np.stack([b - c, c - a, a - b])
        squares = (sides**2).sum(axis=2)
        weights = squares * (squares.sum(axis=0) - 2 * squares)  # the circumcentre's barycentric coordinates
        held = (weights.min(axis=0) > -1e-9 * weights.sum(axis=0)) & (weights.sum(axis=0) > 1e-14)
        if not held.any():
            return None
        centres = (weights[..., None] * np.stack([a, b, c])).sum(axis=0)[held] / weights.sum(axis=0)[held, None]
        radii = KDTree(working).query(centres)[0]
        centre = centres[radii.argmax()]
        radius = radii.max()
        distances = np.linalg.norm(points - centre, axis=1)
        if distances.min() > radius - 1e-12:
            return centre if np.linalg.norm(centre) < radius else None
        inside = np.flatnonzero(distances <= radius - 1e-12)
        working = np.vstack([working, points[inside[np.argsort(distances[inside])[:20]]]])
