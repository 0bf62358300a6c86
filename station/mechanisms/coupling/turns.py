"""The ways in which the balls go into the grooves: turned about z by 0°, and in a regular layout by 120° and 240°."""

from dataclasses import dataclass
from math import radians

import numpy as np

from station.mechanisms.coupling.layout import Coupling
from station.mechanisms.coupling.seating import SHIFT, pose_errors
from station.pose import Pose
from station.units import Array

SAME_PLACE_MM = 0.01


@dataclass(frozen=True, eq=False)
class Turn:
    coupling: Coupling
    degrees: int
    balls: Array
    """The ball that each groove takes."""

    def pose_errors(self, balls: Array, grooves: Array) -> Array:
        """In the grooves' frame, from where perfect halves would be in this turn. The point turns with the balls."""
        turn = Pose.upright(0.0, radians(self.degrees))
        centres = self.coupling.centres
        placed = balls[..., self.balls, :]
        placed[..., SHIFT] = turn.apply(centres[self.balls] + placed[..., SHIFT]) - centres
        return pose_errors(self.coupling, placed, grooves, turn.apply(np.array(self.coupling.drawing.point)))


def turns_of(coupling: Coupling) -> list[Turn]:
    found = [Turn(coupling, 0, np.arange(3))]
    for degrees in (120, 240):
        turned = Pose.upright(0.0, radians(degrees)).apply(coupling.centres)
        apart = np.linalg.norm(coupling.centres[:, None] - turned, axis=2)
        balls = apart.argmin(axis=1)
        if apart.min(axis=1).max() < SAME_PLACE_MM and np.array_equal(coupling.radii[balls], coupling.radii):
            found.append(Turn(coupling, degrees, balls))
    return found
