"""What a stage does over its stroke."""

from dataclasses import dataclass

import numpy as np

from station.errors import DesignError
from station.mechanisms.flexure.drawing import Stage
from station.mechanisms.flexure.equilibrium import Equilibrium, assemble, driven, first_frequency_hz
from station.mechanisms.flexure.model import ELEMENTS, YAW, Model, Y
from station.units import ARCSEC, Array

FIGURES = ("frequency_hz", "parasitic", "parasitic_back", "yaw_arcsec")
ROUNDING = 1e-14  # mm or radians: smaller motions are those of the arithmetic


@dataclass(frozen=True, eq=False)
class Performance:
    """Paths are `[stage, stop]`, from one end of the stroke to the other, and are zero at rest."""

    model: Model
    rest: Equilibrium
    frequency_hz: Array
    travel: Array
    across: Array
    yaw: Array
    drive: Array

    @property
    def parasitic(self) -> Array:
        """dy/dx from rest, `[stage, 2]`: to the stroke's end at +x, and to that at −x. They differ if the path bows."""
        return self.across[:, [-1, 0]] / self.travel[[-1, 0]]

    @property
    def figures(self) -> Array:
        """`[stage, figure]`. The yaw is that from one end of the stroke to the other."""
        return np.column_stack([self.frequency_hz, self.parasitic, (self.yaw[:, -1] - self.yaw[:, 0]) / ARCSEC])


def perform(stage: Stage, sizes: Array, *, stops: int = 1, elements: int = ELEMENTS) -> Performance:
    """Of the stages `sizes[stage, input]`, at so many stops on each side of rest."""
    if (sizes <= 0).any():
        raise DesignError("a tolerance is so wide that a size can be negative. Narrow that of 'thickness' or a block.")
    model = Model(stage, np.atleast_2d(sizes), elements)
    rest = assemble(model)
    path = [rest]
    for _ in range(stops):
        path = [driven(model, path[0], -stage.stroke / stops), *path, driven(model, path[-1], stage.stroke / stops)]
    moves = np.stack([each.state - rest.state for each in path], axis=1)
    moves[np.abs(moves) < ROUNDING] = 0.0
    return Performance(
        model,
        rest,
        first_frequency_hz(model, rest),
        np.linspace(-stage.stroke, stage.stroke, 2 * stops + 1),
        moves[..., Y] + stage.point * moves[..., YAW],
        moves[..., YAW],
        np.column_stack([each.drive for each in path]),
    )
