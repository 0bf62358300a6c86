"""Ideal shapes fitted to points, given as n × 3 arrays in mm."""

from station.surfaces.fits.conditioning import fit_warnings
from station.surfaces.fits.envelopes import (
    circumscribed_circle,
    circumscribed_cylinder,
    inscribed_circle,
    inscribed_cylinder,
)
from station.surfaces.fits.least_squares import fit_circle, fit_cone, fit_cylinder, fit_plane, fit_sphere
from station.surfaces.fits.methods import check_method, fit_shape
from station.surfaces.fits.outliers import inliers
from station.surfaces.fits.shapes import Circle, Cone, Cylinder, Plane, Shape, Sphere, form_mm, rms_mm
from station.surfaces.fits.zones import minimum_zone_circle, minimum_zone_cylinder, minimum_zone_plane

doubts = fit_warnings  # the name under which it was released

__all__ = [
    "Circle",
    "Cone",
    "Cylinder",
    "Plane",
    "Shape",
    "Sphere",
    "check_method",
    "circumscribed_circle",
    "circumscribed_cylinder",
    "doubts",
    "fit_circle",
    "fit_cone",
    "fit_cylinder",
    "fit_plane",
    "fit_shape",
    "fit_sphere",
    "fit_warnings",
    "form_mm",
    "inliers",
    "inscribed_circle",
    "inscribed_cylinder",
    "minimum_zone_circle",
    "minimum_zone_cylinder",
    "minimum_zone_plane",
    "rms_mm",
]
