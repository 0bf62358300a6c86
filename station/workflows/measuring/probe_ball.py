"""From a shape fitted to the centres of a probe's ball to the surface that the ball touched."""

from dataclasses import dataclass
from math import inf

import numpy as np

from drivers.files.scans.point_set import PointSet, Side
from station.errors import InputError, MeasurementError
from station.surfaces.fits import Plane, Shape
from station.surfaces.fits.shapes import AnyShape

_FACING = 0.9
"""The least cosine between a fitted normal and the nominal one that still tells the side of the material."""


@dataclass(frozen=True)
class Compensation:
    shape: Shape
    ball_radius_mm: float | None = None
    side: Side | None = None
    of_ball_centres: bool = False
    """The shape is still that of the ball centres, because the side or the radius is unknown."""
    warnings: tuple[str, ...] = ()


def compensate(shape: Shape, points: PointSet, side: Side | None, ball_radius_mm: float | None) -> Compensation:
    """The user's side and radius go before the file's. Neither is ever guessed."""
    if ball_radius_mm is not None and not 0 <= ball_radius_mm < inf:
        raise InputError(f"A ball's radius cannot be {ball_radius_mm}. Give --ball-radius in mm, zero or more.")
    if ball_radius_mm and points.compensated:
        raise InputError(f"{points.place} holds surface points, already compensated. Leave out --ball-radius.")
    radius = points.ball_radius_mm if ball_radius_mm is None else ball_radius_mm
    if radius is None and points.compensated is False:
        if side:
            raise InputError(f"{points.place} holds ball centres, but not the ball's radius. Give --ball-radius.")
        warning = "The points are ball centres, of an unknown ball. Give --ball-radius for the surface."
        return Compensation(shape, of_ball_centres=True, warnings=(warning,))
    if not radius:
        idle = f"--{side} changes nothing: the points are taken as surface points."
        cure = "" if points.compensated else " If they are ball centres, give --ball-radius."
        return Compensation(shape, warnings=(idle + cure,) if side and radius is None else ())
    if isinstance(shape, Plane):
        return _plane(shape, points, radius)
    chosen = side or points.side
    if chosen is None:
        warning = (
            f"The points are the centres of a ball of radius {radius:.6f} mm, and the file does not say on which side "
            "the material is. The size shown is that of the centres, not of the part. Give --inner for a bore or "
            "--outer for a shaft."
        )
        return Compensation(shape, radius, of_ball_centres=True, warnings=(warning,))
    surface = _offset(shape, radius if chosen == "inner" else -radius)
    if surface.diameter_mm <= 0:
        raise MeasurementError(
            f"{points.place}: centres {shape.diameter_mm:.4f} mm across leave no room for a shaft inside a ball of "
            f"radius {radius:.4f} mm. Check the radius, or use --inner."
        )
    disagreement = f"The file calls this an {points.side} feature; --{side} overrides it."
    return Compensation(surface, radius, chosen, warnings=(disagreement,) if points.side not in (None, chosen) else ())


def _plane(plane: Plane, points: PointSet, radius_mm: float) -> Compensation:
    facing = 0.0 if points.outward is None else float(points.outward @ plane.direction)
    if abs(facing) < _FACING:
        warning = (
            f"The plane is that of the ball centres; the surface lies {radius_mm:.6f} mm from it, on a side that the "
            "file does not state. Flatness and direction are the surface's."
        )
        return Compensation(plane, radius_mm, of_ball_centres=True, warnings=(warning,))
    return Compensation(_offset(Plane(plane.point, np.sign(facing) * plane.direction), -radius_mm), radius_mm)


def _offset(shape: AnyShape, by_mm: float) -> AnyShape:
    return shape.moved(np.r_[np.zeros(shape.freedoms - 1), by_mm])
