"""Ideal bounded surfaces, each in a frame of its own whose z is its normal or its axis.

A place on one is (u, v). `locate` gives the place beneath each point, the height above it, and the outward normal.
"""

from dataclasses import dataclass
from math import cos, pi, sin, tau

import numpy as np

from station.units import Array

Located = tuple[Array, Array, Array, Array]


def _vectors(x: Array | float, y: Array | float, z: Array | float, like: Array) -> Array:
    vectors = np.empty((*like.shape, 3))
    vectors[..., 0] = x
    vectors[..., 1] = y
    vectors[..., 2] = z
    return vectors


@dataclass(frozen=True)
class Rectangle:
    """u and v are x and y from its middle."""

    length: float
    width: float

    @property
    def span(self) -> tuple[float, float]:
        return -self.width / 2, self.width / 2

    @property
    def area(self) -> float:
        return self.length * self.width

    def locate(self, points: Array) -> Located:
        return points[..., 0], points[..., 1], points[..., 2], _vectors(0.0, 0.0, 1.0, points[..., 0])

    def points(self, u: Array, v: Array, height: Array | float = 0.0) -> Array:
        return _vectors(u, v, height, u)

    def clamp(self, u: Array, v: Array) -> tuple[Array, Array]:
        return np.clip(u, -self.length / 2, self.length / 2), np.clip(v, -self.width / 2, self.width / 2)

    def grid(self, steps: int, rows: int) -> tuple[Array, Array]:
        u, v = np.meshgrid(np.linspace(-0.5, 0.5, steps // 2 + 1), np.linspace(-0.5, 0.5, rows))
        return u * self.length, v * self.width

    def course(self, u: Array, v: Array) -> tuple[Array, Array, Array | float]:
        """For form errors: the phase of one wave, the place from −1 to 1 along a bow, and how strong waves are."""
        return tau * u / self.length, np.clip(2 * u / self.length, -1, 1), 1.0


class _Round:
    """u is the angle round z, and v runs over `span`."""

    @property
    def span(self) -> tuple[float, float]:
        raise NotImplementedError

    def clamp(self, u: Array, v: Array) -> tuple[Array, Array]:
        return u, np.clip(v, *self.span)

    def grid(self, steps: int, rows: int) -> tuple[Array, Array]:
        u, v = np.meshgrid(np.arange(steps) * (tau / steps), np.linspace(*self.span, rows))
        return u, v

    def course(self, u: Array, v: Array) -> tuple[Array, Array, Array | float]:
        low, high = self.span
        return u, np.clip(2 * (v - low) / (high - low) - 1, -1, 1), self._strength(v)

    def _strength(self, v: Array) -> Array | float:
        """Waves die away toward the axis."""
        return 1.0


@dataclass(frozen=True)
class Disc(_Round):
    """v is the radius."""

    radius: float
    hole_radius: float = 0.0

    @property
    def span(self) -> tuple[float, float]:
        return self.hole_radius, self.radius

    @property
    def area(self) -> float:
        return pi * (self.radius**2 - self.hole_radius**2)

    def locate(self, points: Array) -> Located:
        x = points[..., 0]
        y = points[..., 1]
        return np.arctan2(y, x), np.hypot(x, y), points[..., 2], _vectors(0.0, 0.0, 1.0, x)

    def points(self, u: Array, v: Array, height: Array | float = 0.0) -> Array:
        return _vectors(v * np.cos(u), v * np.sin(u), height, u)

    def _strength(self, v: Array) -> Array:
        return np.minimum(v / self.radius, 1.0)


@dataclass(frozen=True)
class NominalCone(_Round):
    """A cylinder where the half angle is 0. v is the distance up its side; `outward` is −1 for a hole."""

    radius: float
    length: float
    half_angle: float
    outward: float

    @property
    def span(self) -> tuple[float, float]:
        return 0.0, self.length / cos(self.half_angle)

    @property
    def area(self) -> float:
        return tau * (self.radius + self.span[1] * sin(self.half_angle) / 2) * self.span[1]

    def locate(self, points: Array) -> Located:
        c = cos(self.half_angle)
        s = sin(self.half_angle)
        x = points[..., 0]
        y = points[..., 1]
        z = points[..., 2]
        u = np.arctan2(y, x)
        beyond = np.hypot(x, y) - self.radius
        normals = self.outward * _vectors(c * np.cos(u), c * np.sin(u), -s, u)
        return u, beyond * s + z * c, self.outward * (beyond * c - z * s), normals

    def points(self, u: Array, v: Array, height: Array | float = 0.0) -> Array:
        c = cos(self.half_angle)
        s = sin(self.half_angle)
        radius = self.radius + v * s + self.outward * height * c
        return _vectors(radius * np.cos(u), radius * np.sin(u), v * c - self.outward * height * s, u)


@dataclass(frozen=True)
class NominalSphere(_Round):
    """A cap round its pole, +z. v is the angle from the pole; `outward` is −1 for a socket."""

    radius: float
    half_angle: float
    outward: float

    @property
    def span(self) -> tuple[float, float]:
        return 0.0, self.half_angle

    @property
    def area(self) -> float:
        return tau * self.radius**2 * (1 - cos(self.half_angle))

    def locate(self, points: Array) -> Located:
        x = points[..., 0]
        y = points[..., 1]
        z = points[..., 2]
        distance = np.maximum(np.linalg.norm(points, axis=-1), 1e-12)
        normals = self.outward * points / distance[..., None]
        return np.arctan2(y, x), np.arctan2(np.hypot(x, y), z), self.outward * (distance - self.radius), normals

    def points(self, u: Array, v: Array, height: Array | float = 0.0) -> Array:
        radius = self.radius + self.outward * height
        return _vectors(radius * np.sin(v) * np.cos(u), radius * np.sin(v) * np.sin(u), radius * np.cos(v), u)

    def _strength(self, v: Array) -> Array:
        return np.sin(v) / sin(min(self.half_angle, pi / 2))


Shape = Rectangle | Disc | NominalCone | NominalSphere
