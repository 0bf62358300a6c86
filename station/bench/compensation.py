"""From ball centres, at the temperature of the day, to surface points at 20 °C."""

from collections.abc import Mapping

import numpy as np

from calibration.probe import compensate
from station.design.parts import Part
from station.surfaces.ball_centres import Warmth, normals_in_frame
from station.surfaces.registration import MARK
from station.units import Array


def surface_points(
    part: Part, centres: Mapping[str, Array], ball_radius: float, warmth: Warmth | None = None
) -> dict[str, Array]:
    """The result is in the part's own frame, and so always has a mark."""
    cloud = {MARK: np.array([[part.radius, 0.0, 0.0]])}
    for name, (points, normals) in normals_in_frame(part, centres, ball_radius).items():
        scale, shift = (warmth or Warmth()).about(part, name)
        cloud[name] = (compensate(points, normals, ball_radius) - shift) / scale
    return cloud
