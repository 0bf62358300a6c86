"""An imagined part on a machine's table, as a solid that a simulated probe can touch."""

import numpy as np

from station.design.solid import Solid
from station.pose import Pose, revolved
from station.surfaces.ball_centres import Warmth
from station.surfaces.model import PartModel
from station.units import Array

ON_FEATURE = 0.02  # mm
SQUARE_ON = 0.995


class Workpiece:
    def __init__(self, true: PartModel, machine_from_part: Pose, warmth: Warmth) -> None:
        self._true, self._pose, self._warmth = true, machine_from_part, warmth
        self._solid = Solid(true.part)

    def signed_distance(self, points: Array) -> tuple[Array, Array]:
        """To the real surface where a feature is nearest, and elsewhere to the nominal one."""
        local = self._pose.inverse().apply(points)
        angle, places = np.arctan2(local[:, 1], local[:, 0]), np.hypot(local[:, 0], local[:, 1]) + 1j * local[:, 2]
        distance, nearest = self._solid.nearest(places)

        feet = revolved(nearest, angle)
        normals = revolved((places - nearest) / np.where(distance == 0, 1, distance), angle)
        for name in self._true.part.probeable:
            surface = self._true.surfaces[name]
            _, across, offset = surface.shape.coordinates(feet)
            low, high = surface.shape.span
            own = np.flatnonzero((np.abs(offset) < ON_FEATURE) & (across > low + 1e-6) & (across < high - 1e-6))
            if len(own):
                gap, normal = surface.signed_distance(feet[own])
                square = np.sum(normal * normals[own], axis=1) > SQUARE_ON  # and not off a corner
                own, gap, normal = own[square], gap[square], normal[square]
                scale, shift = self._warmth.about(self._true.part, name)
                distance[own] = scale * (gap + np.sum(((local[own] - shift) / scale - feet[own]) * normal, axis=1))
                normals[own] = normal
        return distance, self._pose.turn(normals)
