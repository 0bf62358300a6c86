"""The ideal shapes, and the signed distance of points from each: positive outside, or along a plane's normal.

A fit moves a shape by a `step`, whose last entry is the shape's size (for a plane, its height). `slopes` is the
Jacobian of `moved(step).distances(points)` with respect to that step.
"""

from dataclasses import dataclass
from math import cos, pi, sin
from typing import ClassVar, Protocol, Self, TypeAlias, TypeVar

import numpy as np

from station.surfaces.fits.axes import about_axis, across, axis_slopes, leaned, unit_rows
from station.units import Array


class Movable(Protocol):
    freedoms: ClassVar[int]

    def distances(self, points: Array) -> Array: ...
    def moved(self, step: Array) -> Self: ...
    def slopes(self, points: Array, step: Array) -> Array: ...


@dataclass(frozen=True, eq=False)
class Plane:
    point: Array
    direction: Array
    """The unit normal."""

    freedoms: ClassVar[int] = 3

    def distances(self, points: Array) -> Array:
        return (points - self.point) @ self.direction

    def moved(self, step: Array) -> Self:
        direction = leaned(self.direction, step[:2])
        return type(self)(self.point + step[2] * direction, direction)

    def slopes(self, points: Array, step: Array) -> Array:
        _, height_slopes = axis_slopes(points, self.point, self.direction, np.r_[0, 0, step[:2]])
        return np.c_[height_slopes[:, 2:], -np.ones(len(points))]


@dataclass(frozen=True, eq=False)
class Circle:
    """Distances are radial, in the circle's plane. A step keeps that plane."""

    point: Array
    direction: Array
    diameter_mm: float

    freedoms: ClassVar[int] = 3

    def distances(self, points: Array) -> Array:
        return about_axis(points, self.point, self.direction)[0] - self.diameter_mm / 2

    def moved(self, step: Array) -> Self:
        centre = self.point + step[:2] @ across(self.direction)
        return type(self)(centre, self.direction, self.diameter_mm + 2 * float(step[2]))

    def slopes(self, points: Array, step: Array) -> Array:
        outward = unit_rows((points - self.point) @ across(self.direction).T - step[:2])
        return -np.c_[outward, np.ones(len(points))]


@dataclass(frozen=True, eq=False)
class Sphere:
    point: Array
    diameter_mm: float

    freedoms: ClassVar[int] = 4

    def distances(self, points: Array) -> Array:
        return np.linalg.norm(points - self.point, axis=1) - self.diameter_mm / 2

    def moved(self, step: Array) -> Self:
        return type(self)(self.point + step[:3], self.diameter_mm + 2 * float(step[3]))

    def slopes(self, points: Array, step: Array) -> Array:
        return -np.c_[unit_rows(points - self.point - step[:3]), np.ones(len(points))]


@dataclass(frozen=True, eq=False)
class Cylinder:
    point: Array
    """On the axis; a fit puts it level with the points' centroid."""
    direction: Array
    diameter_mm: float

    freedoms: ClassVar[int] = 5

    def distances(self, points: Array) -> Array:
        return about_axis(points, self.point, self.direction)[0] - self.diameter_mm / 2

    def moved(self, step: Array) -> Self:
        point = self.point + step[:2] @ across(self.direction)
        return type(self)(point, leaned(self.direction, step[2:4]), self.diameter_mm + 2 * float(step[4]))

    def slopes(self, points: Array, step: Array) -> Array:
        return np.c_[axis_slopes(points, self.point, self.direction, step)[0], -np.ones(len(points))]


@dataclass(frozen=True, eq=False)
class Cone:
    """In NIST's form, which stays finite as the cone turns into a cylinder or a plane."""

    point: Array
    """On the axis; a fit puts it level with the points' centroid."""
    direction: Array
    """Toward growing radius."""
    distance_mm: float
    """From `point` to the surface, at right angles to the surface."""
    apex_rad: float
    """The full angle."""

    freedoms: ClassVar[int] = 6

    @property
    def diameter_mm(self) -> float:
        """Level with `point`."""
        return 2 * self.distance_mm / cos(self.apex_rad / 2)

    @property
    def apex(self) -> Array | None:
        """The tip, unless the sides are parallel."""
        rise = sin(self.apex_rad / 2)
        return self.point - self.direction * self.distance_mm / rise if abs(rise) > 1e-10 else None

    def distances(self, points: Array) -> Array:
        radii, heights = about_axis(points, self.point, self.direction)
        return radii * cos(self.apex_rad / 2) - heights * sin(self.apex_rad / 2) - self.distance_mm

    def moved(self, step: Array) -> Self:
        point = self.point + step[:2] @ across(self.direction)
        direction = leaned(self.direction, step[2:4])
        return type(self)(point, direction, self.distance_mm + float(step[5]), self.apex_rad + 2 * float(step[4]))

    def slopes(self, points: Array, step: Array) -> Array:
        cone = self.moved(step)
        run = cos(cone.apex_rad / 2)
        rise = sin(cone.apex_rad / 2)
        radii, heights = about_axis(points, cone.point, cone.direction)
        radius_slopes, height_slopes = axis_slopes(points, self.point, self.direction, step)
        return np.c_[run * radius_slopes - rise * height_slopes, -rise * radii - run * heights, -np.ones(len(points))]

    def opening_forward(self) -> "Cone":
        """The same surface with its apex angle between 0 and π."""
        half_turns = round(self.apex_rad / 2 / pi)
        half_angle = self.apex_rad / 2 - half_turns * pi
        direction = self.direction if half_angle >= 0 else -self.direction
        return Cone(self.point, direction, self.distance_mm * (-1) ** (half_turns % 2), 2 * abs(half_angle))


Shape: TypeAlias = Plane | Circle | Sphere | Cylinder | Cone
AnyShape = TypeVar("AnyShape", bound=Movable)


def form_mm(shape: Movable, points: Array) -> float:
    """The peak to valley of the points about the shape."""
    return float(np.ptp(shape.distances(points)))


def rms_mm(shape: Movable, points: Array) -> float:
    return float(np.sqrt(np.mean(shape.distances(points) ** 2)))
