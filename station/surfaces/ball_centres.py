"""Where a surface lies beneath the centres of a probe's ball, and how a warm part has grown."""

from dataclasses import dataclass
from functools import lru_cache
from math import sqrt

import numpy as np

from station.design.parts import Part
from station.design.shapes import Cap, Shape, Wall
from station.pose import revolved
from station.units import Array

TABLE_ROWS = 2048  # the normal is then right to about 1e-6, and its error counts only squared


@dataclass(frozen=True)
class Warmth:
    """Sizes now, over sizes at 20 °C. A cell's glass grows about its middle, which its mount carries."""

    body: float = 1.0
    glass: float = 1.0

    def about(self, part: Part, feature: str) -> tuple[float, Array]:
        """Return the scale and the shift that take a point p of the feature at 20 °C to scale·p + shift."""
        if part.kind != "cell" or feature not in part.optical:
            return self.body, np.zeros(3)
        middle = (part.cap("front").z + part.cap("back").z) / 2
        return self.glass, np.array([0, 0, middle * (self.body - self.glass)])


def normals_beneath(shape: Shape, centres: Array, ball_radius: float = 0.0) -> Array:
    """Return the outward unit normal where a ball touches the shape, for centres in the part's frame.

    On a cap the contact is found from the distance to the axis alone, so that the part's thickness does not matter.
    """
    angle = np.arctan2(centres[:, 1], centres[:, 0])
    if isinstance(shape, Wall):
        return revolved(np.full(len(centres), complex(shape.outward)), angle)
    radii, leans = _leans(shape, ball_radius)
    lean = np.interp(np.hypot(centres[:, 0], centres[:, 1]), radii, leans)
    return revolved(1j * shape.outward * np.exp(1j * lean), angle)


def touched(shape: Shape, centres: Array, ball_radius: float) -> Array:
    """Return the points of the shape that a ball with these centres touches."""
    return centres - ball_radius * normals_beneath(shape, centres, ball_radius) if ball_radius else centres


@lru_cache(maxsize=256)
def _leans(cap: Cap, ball_radius: float) -> tuple[Array, Array]:
    """Return distances of the ball's centre from the axis, and the angle at which the cap rises beneath each."""
    reach = 1.02 * cap.radius
    if not cap.reaches(reach):
        reach = 0.9999 / (abs(cap.curvature) * sqrt(1 + cap.conic))
    contact = reach * np.sin(np.linspace(0, np.pi / 2, TABLE_ROWS))  # closer together where a sphere is steep
    lean = np.arctan(cap.slope(contact))
    centre = contact - cap.outward * ball_radius * np.sin(lean)
    return np.maximum.accumulate(centre), lean
