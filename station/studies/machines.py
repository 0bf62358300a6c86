"""Imagined measuring machines, of which the true errors are known.

The probe is a triangle's, from its three seats, and not the series that the station fits to it.
"""

from dataclasses import dataclass, field
from math import pi, sqrt, tau

import numpy as np

from station.units import UM, Array

ORDINARY_LENGTH_ERROR = "1.5 + L/333"
ORDINARY_PROBING_ERROR_UM = 2.5
ORDINARY_GEOMETRY = 10e-6  # σ of each scale and squareness error
ORDINARY_DRIFT_UM = 0.3  # σ on each axis, through one set-up


@dataclass(frozen=True, eq=False)
class TrueMachine:
    """Without arguments, a machine whose only error is noise. Its stylus points down z."""

    lobes_um: float = 0.0
    """Half the range, round the stylus."""
    lobes_angle: float = 0.0
    oval_um: complex = 0j
    along_um: float = 0.0
    """At the ball's pole, less at its equator."""
    ball_um: float = 0.0
    """What qualifying the ball left of its radius's error."""
    geometry: Array = field(default_factory=lambda: np.zeros((3, 3)))
    """Scale errors on the diagonal, and squareness errors above it."""
    drift_um: float = 0.0
    length_error_um: str | float = 0.0
    probing_error_um: float = 0.0
    """These two are its data sheet's."""

    @classmethod
    def ordinary(cls, random: np.random.Generator, most_lobes_um: float = 1.1) -> "TrueMachine":
        """Return one of the machines that an ordinary data sheet describes, unless its lobes may be larger."""
        return cls(
            lobes_um=random.uniform(0.6, most_lobes_um),
            lobes_angle=random.uniform(0, tau),
            oval_um=complex(*random.normal(0, 0.1, 2)),
            along_um=random.uniform(0.4, 1.1) * random.choice([-1, 1]),
            ball_um=random.normal(0, 0.2),
            geometry=np.triu(random.normal(0, ORDINARY_GEOMETRY, (3, 3))),
            drift_um=ORDINARY_DRIFT_UM,
            length_error_um=ORDINARY_LENGTH_ERROR,
            probing_error_um=ORDINARY_PROBING_ERROR_UM,
        )

    def lobing(self, normals: Array) -> Array:
        """Return how far out of the material a point with each unit normal is read, in mm."""
        sideways = normals[:, 0] + 1j * normals[:, 1]
        angle = np.angle(sideways)
        # The force that lifts the stylus off one seat goes as 1 / cos of the angle from that seat: from 1 to 2.
        from_seat = (angle - self.lobes_angle + pi / 3) % (tau / 3) - pi / 3
        mean_force = 3 / pi * np.log(2 + sqrt(3))
        triangle = 2 * self.lobes_um * (mean_force - 1 / np.cos(from_seat))
        oval = (self.oval_um * np.exp(2j * angle)).real
        along = self.along_um * (normals[:, 2] ** 2 - 1 / 3)
        return UM * (np.abs(sideways) * (triangle + oval) + along + self.ball_um)

    def distorted(self, points: Array, normals: Array) -> Array:
        """Return the points as the machine reads them, without noise and drift."""
        return points + points @ self.geometry.T + normals * self.lobing(normals)[:, None]

    def drift(self, random: np.random.Generator) -> Array:
        """Return how far the machine drifts from the first point of one set-up to its last, in mm."""
        return random.normal(0, self.drift_um * UM, 3)
