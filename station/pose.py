"""Rigid placements. Name each one `parent_from_child`, so that a wrong product looks wrong."""

from dataclasses import dataclass, field
from math import cos, sin, sqrt

import numpy as np

from station.units import Array


@dataclass(frozen=True, eq=False)
class Pose:
    rotation: Array = field(default_factory=lambda: np.eye(3))
    translation: Array = field(default_factory=lambda: np.zeros(3))

    @classmethod
    def moved(cls, shift: Array, turn: Array, about: Array) -> "Pose":
        """A turn by a rotation vector about a point, and then a shift."""
        x, y, z = turn.tolist()
        angle = sqrt(x * x + y * y + z * z)
        cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) / (angle or 1.0)
        rotation = np.eye(3) + sin(angle) * cross + 2 * sin(angle / 2) ** 2 * (cross @ cross)
        return cls(rotation, about + shift - rotation @ about)

    @classmethod
    def upright(cls, height: float, clock: float = 0.0, offset: complex = 0, tilt: complex = 0) -> "Pose":
        """A part turned by `clock` about its own axis, which has the slopes `tilt`. Vectors are x + iy."""
        spin = np.array([[cos(clock), -sin(clock), 0], [sin(clock), cos(clock), 0], [0, 0, 1]])
        lean = cls.moved(np.zeros(3), np.array([-tilt.imag, tilt.real, 0.0]), np.zeros(3))
        return cls(lean.rotation @ spin, np.array([offset.real, offset.imag, height]))

    @classmethod
    def between(cls, points: Array, targets: Array) -> "Pose":
        """Return the pose that takes each point nearest its target, by least squares (Kabsch)."""
        start = points.mean(axis=0)
        end = targets.mean(axis=0)
        left, _, right = np.linalg.svd((targets - end).T @ (points - start))
        left[:, 2] *= np.linalg.det(left @ right)  # never a mirror
        rotation = left @ right
        return cls(rotation, end - rotation @ start)

    def __matmul__(self, other: "Pose") -> "Pose":
        return Pose(self.rotation @ other.rotation, self.rotation @ other.translation + self.translation)

    def inverse(self) -> "Pose":
        return Pose(self.rotation.T, -self.rotation.T @ self.translation)

    def apply(self, points: Array) -> Array:
        return points @ self.rotation.T + self.translation

    def turn(self, directions: Array) -> Array:
        return directions @ self.rotation.T


def revolved(section: Array, angle: Array) -> Array:
    """Places in a section, r + iz, turned about the axis into rows of x, y, z."""
    return np.column_stack([section.real * np.cos(angle), section.real * np.sin(angle), section.imag])
