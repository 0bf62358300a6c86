"""One real surface of a part: an ideal shape, where it lies, and its form error."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from station.pose import Pose
from station.surfaces.general.shapes import Located, Shape
from station.units import Array

Form = Callable[[Array, Array], Array]
"""The height of the material above the ideal shape at (u, v), in mm."""

_NUDGE_MM = 1e-5
_NUDGES = np.vstack([np.zeros(3), _NUDGE_MM * np.eye(3)])[:, None]


@dataclass(frozen=True, eq=False)
class Patch:
    shape: Shape
    part_from_shape: Pose
    form: Form | None = None
    steps: int = 72
    rows: int = 5
    """How many points round it, and rows across it, it takes to follow the form."""
    peaks: Array = field(default_factory=lambda: np.empty((0, 3)))
    """The tops of burrs, in the shape's frame, which might fall between those points."""

    def locate(self, points: Array) -> Located:
        """On the ideal shape. Points and normals are in the part's frame, as in every method here."""
        u, v, height, normals = self.shape.locate(self.part_from_shape.inverse().apply(points))
        return u, v, height, self.part_from_shape.turn(normals)

    def ideal_points(self, u: Array, v: Array) -> Array:
        return self.part_from_shape.apply(self.shape.points(u, v))

    def nearest(self, points: Array) -> Array:
        """The nearest points of the ideal shape, within its extent."""
        return self.ideal_points(*self.shape.clamp(*self.locate(points)[:2]))

    def points(self, u: Array, v: Array) -> Array:
        return self.part_from_shape.apply(self.shape.points(u, v, self.form(u, v) if self.form else 0.0))

    def signed_distance(self, points: Array) -> tuple[Array, Array]:
        if self.form is None:
            return self.locate(points)[2:]
        u, v, height, normals = self.locate(points + _NUDGES)
        form = self.form(u, v)
        slopes = normals[0] - (form[1:] - form[0]).T / _NUDGE_MM
        steepness = np.linalg.norm(slopes, axis=1)
        return (height[0] - form[0]) / steepness, slopes / steepness[:, None]
