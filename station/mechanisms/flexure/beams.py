"""One leaf as a row of cubic beam elements. Each node has a deflection and a slope, from the root to the tip."""

from dataclasses import dataclass

import numpy as np

from station.units import Array

_BENDING = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
_GEOMETRIC = np.array([[36, 3, -36, 3], [3, 4, -3, -1], [-36, -3, 36, -3], [3, -1, -3, 4]]) / 30
_MASS = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]) / 420


@dataclass(frozen=True, eq=False)
class Beam:
    bending: Array
    """The stiffness for EI = 1."""
    geometric: Array
    """The stiffness that a tension of 1 adds. Half its form in the deflections is how much the leaf shortens."""
    mass: Array
    """For a mass of 1 per length."""


def beam(length: float, elements: int) -> Beam:
    step = length / elements
    scale = np.outer([1, step, 1, step], [1, step, 1, step])
    matrices = np.zeros((3, 2 * elements + 2, 2 * elements + 2))
    for first in range(0, 2 * elements, 2):
        matrices[:, first : first + 4, first : first + 4] += scale * [
            _BENDING / step**3,
            _GEOMETRIC / step,
            _MASS * step,
        ]
    return Beam(*matrices)
