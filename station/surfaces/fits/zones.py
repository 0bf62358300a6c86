"""Minimum zones: flatness, roundness and cylindricity. The shape returned lies midway through its zone."""

from dataclasses import replace

from numpy.typing import ArrayLike

from station.surfaces.fits.axes import upright
from station.surfaces.fits.extremes import local_optima
from station.surfaces.fits.least_squares import fit_circle, fit_plane, levelled_cylinder, rival_cylinders
from station.surfaces.fits.shapes import Circle, Cylinder, Plane, form_mm
from station.surfaces.fits.spread import checked


def minimum_zone_plane(points: ArrayLike) -> Plane:
    cloud = checked(points, "plane")
    plane = local_optima(fit_plane(cloud), cloud, "minimum-zone")[0]
    return replace(plane, direction=upright(plane.direction))


def minimum_zone_circle(points: ArrayLike) -> Circle:
    """In the points' least-squares plane."""
    cloud = checked(points, "circle")
    return local_optima(fit_circle(cloud), cloud, "minimum-zone")[0]


def minimum_zone_cylinder(points: ArrayLike) -> Cylinder:
    cloud = checked(points, "cylinder")
    zones = [local_optima(start, cloud, "minimum-zone")[0] for start in rival_cylinders(cloud)]
    return levelled_cylinder(min(zones, key=lambda zone: form_mm(zone, cloud)), cloud)
