"""From ball centres, at the temperature of the day, to surface points at 20 °C."""

from calibration.probe import compensate
from station.design.names import MARK
from station.design.parts import Part
from station.surfaces.ball_centres import Warmth, normals_beneath
from station.surfaces.clouds import Cloud, is_ball, merge_setups, split_setups
from station.surfaces.reference_balls import fit_ball
from station.surfaces.setups import place_setups
from station.units import Array


def surface_points(part: Part, centres: Cloud, ball_radius: float, warmth: Warmth | None = None) -> dict[str, Array]:
    """Return the points that the ball touched. Each set-up stays in the machine's axes, where its lobing is known.

    Reference balls stay as warm as they were: a holder's size does not matter.
    """
    setups = split_setups(centres)
    for setup in place_setups(part, centres, ball_radius).setups:
        cloud = setups[setup.label]
        machine_from_part = setup.part_from_machine.inverse()
        for name, points in cloud.items():
            if is_ball(name):
                cloud[name] = compensate(points, points - fit_ball(name, points).centre, ball_radius)
            elif name != MARK:
                placed = setup.part_from_machine.apply(points)
                normals = normals_beneath(part.features[name].shape, placed, ball_radius)
                scale, shift = (warmth or Warmth()).about(part, name)
                cloud[name] = machine_from_part.apply((compensate(placed, normals, ball_radius) - shift) / scale)
    return merge_setups(setups)
