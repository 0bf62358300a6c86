"""A ball on a flat, in N, mm and MPa."""

from dataclasses import dataclass

import numpy as np

from station.mechanisms.coupling.drawing import Material
from station.units import Array

MPA_PER_GPA = 1e3


@dataclass(frozen=True, eq=False)
class HertzContact:
    radius: Array
    pressure: Array
    """At its middle."""
    deflection: Array
    stiffness: Array


def contact_modulus(ball: Material, flat: Material) -> float:
    return MPA_PER_GPA / sum((1 - each.poisson**2) / each.modulus_gpa for each in (ball, flat))


def ball_on_flat(force: Array, ball_radius: Array, modulus: float) -> HertzContact:
    """`modulus` is the contact modulus of the two materials."""
    radius = np.cbrt(0.75 * force * ball_radius / modulus)
    return HertzContact(
        radius, 2 * modulus * radius / (np.pi * ball_radius), radius**2 / ball_radius, 2 * modulus * radius
    )


def friction_repeatability(friction: float, ball_radius: float, force: float, ball: Material, flat: Material) -> float:
    """Hale's estimate of how far short of its seat friction can stop a coupling. Unlike moduli act in series."""
    modulus = 2 * MPA_PER_GPA / (1 / ball.modulus_gpa + 1 / flat.modulus_gpa)
    return float(friction * np.cbrt(2 / (3 * ball_radius)) * np.cbrt(force / modulus) ** 2)
