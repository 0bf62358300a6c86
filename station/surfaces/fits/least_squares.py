"""Orthogonal least squares from a cold start: any pose, any order, no nominal."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from math import sin
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from station.surfaces.fits.axes import across, upright
from station.surfaces.fits.descent import descend, polish
from station.surfaces.fits.guesses import cone_guesses, cylinder_guesses, round_guesses
from station.surfaces.fits.shapes import AnyShape, Circle, Cone, Cylinder, Plane, Sphere, rms_mm
from station.surfaces.fits.spread import checked, principal_axes, resolution_mm, thinned
from station.units import Array

Axial = TypeVar("Axial", Cylinder, Cone)

SEARCH_POINTS = 200
SPARSE = 30
"""Fewer points than this leave many local minima, and get more starts."""


def fit_plane(points: ArrayLike) -> Plane:
    """Its point is the centroid."""
    cloud = checked(points, "plane")
    return Plane(cloud.mean(axis=0), upright(principal_axes(cloud)[1][2]))


def fit_circle(points: ArrayLike) -> Circle:
    """The circle of the points' projections on their least-squares plane."""
    cloud = checked(points, "circle")
    plane = fit_plane(cloud)
    centred = cloud - plane.point
    sideways = across(plane.direction)
    guesses = round_guesses(centred @ sideways.T)
    best = _best_of([Circle(centre @ sideways, plane.direction, 2 * radius) for centre, radius in guesses], centred)
    return replace(best, point=best.point + plane.point)


def fit_sphere(points: ArrayLike) -> Sphere:
    cloud = checked(points, "sphere")
    centroid = cloud.mean(axis=0)
    centred = cloud - centroid
    best = _best_of([Sphere(centre, 2 * radius) for centre, radius in round_guesses(centred)], centred)
    return replace(best, point=best.point + centroid)


def fit_cylinder(points: ArrayLike) -> Cylinder:
    return rival_cylinders(points)[0]


def fit_cone(points: ArrayLike) -> Cone:
    return rival_cones(points)[0]


def rival_cylinders(points: ArrayLike) -> list[Cylinder]:
    """The best cylinder, then any on other axes that fit about as well. A box's corners lie on three."""
    cloud = checked(points, "cylinder")
    sample = thinned(cloud, SEARCH_POINTS)
    guesses = cylinder_guesses(sample - sample.mean(axis=0))
    return [levelled_cylinder(fit, cloud) for fit in _search(guesses, sample, cloud)]


def rival_cones(points: ArrayLike) -> list[Cone]:
    """The best cone, then any on other axes that fit about as well."""
    cloud = checked(points, "cone")
    sample = thinned(cloud, SEARCH_POINTS)
    guesses = cone_guesses(sample - sample.mean(axis=0))
    return [_levelled_cone(fit.opening_forward(), cloud) for fit in _search(guesses, sample, cloud)]


def levelled_cylinder(cylinder: Cylinder, points: Array) -> Cylinder:
    """The same cylinder, with its point level with the centroid."""
    rise = (points.mean(axis=0) - cylinder.point) @ cylinder.direction
    return Cylinder(cylinder.point + rise * cylinder.direction, upright(cylinder.direction), cylinder.diameter_mm)


def _levelled_cone(cone: Cone, points: Array) -> Cone:
    rise = float((points.mean(axis=0) - cone.point) @ cone.direction)
    distance = cone.distance_mm + rise * sin(cone.apex_rad / 2)
    return Cone(cone.point + rise * cone.direction, cone.direction, distance, cone.apex_rad)


def _best_of(guesses: list[AnyShape], cloud: Array) -> AnyShape:
    sample = thinned(cloud, SEARCH_POINTS)
    return polish(min((descend(guess, sample) for guess in guesses), key=lambda fit: rms_mm(fit, cloud)), cloud)


def _search(guesses: Iterator[Axial], sample: Array, cloud: Array) -> list[Axial]:
    """Descends from each guess on the sample, and polishes the contenders on the whole cloud."""
    origin = sample.mean(axis=0)
    rounding = resolution_mm(cloud)
    sample = sample - origin
    cloud = cloud - origin
    starts = islice(guesses, 40 if len(cloud) < SPARSE else 6)
    found = _contenders([descend(start, sample, evaluations=60) for start in starts], sample, rounding)
    polished = _contenders([polish(fit, cloud) for fit in found[:4]], cloud, rounding)
    return [replace(fit, point=fit.point + origin) for fit in polished]


def _contenders(fits: list[Axial], points: Array, rounding_mm: float) -> list[Axial]:
    """The best fit and those, on distinct axes, whose misfit is greater by no more than chance would make it."""
    misfits = np.array([rms_mm(fit, points) for fit in fits])
    spare = max(len(points) - fits[0].freedoms, 1)
    limit = np.nanmin(misfits) * (1 + 6 / spare + 1 / np.sqrt(spare)) + rounding_mm
    kept: list[Axial] = []
    for i in np.argsort(misfits):
        if misfits[i] <= limit and all(abs(fits[i].direction @ other.direction) < 0.999 for other in kept):
            kept.append(fits[i])
    return kept
