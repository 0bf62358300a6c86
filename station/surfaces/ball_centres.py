"""Where the surface lies beneath the centres of a probe's ball, and how a warm part has grown."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from station.design.parts import Part
from station.design.shapes import Shape, Wall
from station.surfaces.position import TERMS
from station.surfaces.real import RealSurface
from station.surfaces.registration import MARK, register
from station.units import Array


@dataclass(frozen=True)
class Warmth:
    """Sizes now, over sizes at 20 °C. A cell's glass grows about its middle, which its mount carries."""

    body: float = 1.0
    glass: float = 1.0

    def about(self, part: Part, feature: str) -> tuple[float, Array]:
        """A point p of the feature at 20 °C is now at scale·p + shift."""
        if part.kind != "cell" or feature not in part.optical:
            return self.body, np.zeros(3)
        middle = (part.cap("front").z + part.cap("back").z) / 2
        return self.glass, np.array([0, 0, middle * (self.body - self.glass)])


def _grown(shape: Shape, by: float) -> Shape:
    if isinstance(shape, Wall):
        return replace(shape, radius=shape.radius + shape.outward * by)
    shrink = 1 - shape.outward * by * shape.curvature
    span = (shape.span[0], shape.span[1] * shrink)
    return replace(shape, z=shape.z + shape.outward * by, curvature=shape.curvature / shrink, span=span)


def normals_beneath(shape: Shape, points: Array) -> Array:
    """The outward normal at the nearest point of the nominal shape."""
    surface, feet = RealSurface(shape, np.zeros(TERMS)), points
    for _ in range(3):
        distance, normals = surface.signed_distance(feet)
        feet = points - normals * (distance + np.sum((points - feet) * normals, axis=1))[:, None]
    return surface.signed_distance(feet)[1]


def normals_in_frame(part: Part, centres: Mapping[str, Array], ball_radius: float) -> dict[str, tuple[Array, Array]]:
    """The ball centres in the part's own frame, and the outward normal beneath each."""
    features = {name: replace(own, shape=_grown(own.shape, ball_radius)) for name, own in part.features.items()}
    pose = register(replace(part, features=features), centres).part_from_machine
    placed = {name: pose.apply(points) for name, points in centres.items() if name != MARK}
    return {name: (points, normals_beneath(part.features[name].shape, points)) for name, points in placed.items()}
