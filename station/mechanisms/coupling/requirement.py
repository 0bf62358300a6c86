"""The quantities that a coupling's limits apply to."""

import numpy as np

from station.mechanisms.coupling.layout import Coupling
from station.mechanisms.coupling.loading import repeatability_um
from station.units import ARCSEC, UM, Array

QUANTITIES = ("x_um", "y_um", "z_um", "tilt_arcsec", "spin_arcsec")
VECTOR = np.array([False, False, False, True, False])


def quantities(figures: Array) -> Array:
    """A pose's six figures, with the tilt by its length."""
    return np.concatenate([figures[..., :3], np.hypot(figures[..., 3:4], figures[..., 4:5]), figures[..., 5:]], axis=-1)


def limits_of(coupling: Coupling) -> Array:
    """Infinite where there is none."""
    limits = coupling.drawing.limits
    return np.array([*(limits.shift_um or [np.inf] * 3), limits.tilt_arcsec or np.inf, limits.spin_arcsec or np.inf])


def per_um(coupling: Coupling) -> Array:
    """How much of each quantity moves a ball by 1 µm."""
    return np.repeat([1.0, UM / coupling.size / ARCSEC], [3, 2])


def friction_allowance(coupling: Coupling) -> Array:
    return repeatability_um(coupling) * per_um(coupling)
