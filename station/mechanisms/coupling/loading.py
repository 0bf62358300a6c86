"""Preload and weight, shared among six frictionless contacts. The preload acts along −z through the balls' centroid."""

from dataclasses import dataclass

import numpy as np
from scipy.constants import g as STANDARD_GRAVITY

from station.mechanisms.coupling.hertz import HertzContact, ball_on_flat, contact_modulus, friction_repeatability
from station.mechanisms.coupling.layout import Coupling
from station.units import ARCSEC, UM, Array

UNLOADED = 1e-9  # of the largest force
WEAR_MARGIN = 5.0


@dataclass(frozen=True, eq=False)
class Seated:
    forces: Array
    patches: HertzContact
    sag: Array
    """What the contacts' deflections do to the pose, as in `seating.FIGURES`."""
    stiffness: Array
    """6 × 6, from a shift and a turn (mm, rad) at the origin to a force and a moment (N, N·mm)."""


@dataclass(frozen=True, eq=False)
class LiftOff:
    contacts: tuple[int, ...]
    """Those that would have to pull, or carry nothing."""


def _shares(coupling: Coupling, at: Array) -> Array:
    """`[contact, 3]`: the contact forces for a unit force along each axis, at a point."""
    return -np.linalg.inv(coupling.wrenches(at).T)[:, :3]


def _per_preload(coupling: Coupling) -> Array:
    return -_shares(coupling, coupling.centroid)[:, 2]


def _per_gravity(coupling: Coupling) -> Array:
    load = coupling.drawing.load
    if load is None:
        return np.zeros((6, 3))
    return load.mass_kg * STANDARD_GRAVITY * _shares(coupling, np.array(load.centre_of_mass))


def patches_under(coupling: Coupling, forces: Array) -> HertzContact:
    drawing = coupling.drawing
    modulus = contact_modulus(drawing, drawing.groove_material or drawing)
    return ball_on_flat(forces, np.repeat(coupling.radii, 2), modulus)


def carry(coupling: Coupling, gravity: Array) -> Seated | LiftOff:
    """`gravity` is a unit vector."""
    forces = coupling.drawing.preload_n * _per_preload(coupling) + _per_gravity(coupling) @ gravity
    if (lifted := np.flatnonzero(forces <= UNLOADED * np.abs(forces).max())).size:
        return LiftOff(tuple(lifted.tolist()))
    patches = patches_under(coupling, forces)
    wrenches = coupling.wrenches(np.zeros(3))
    motion = np.linalg.solve(coupling.wrenches(np.array(coupling.drawing.point)), -patches.deflection)
    sag = np.concatenate([motion[:3] / UM, np.array([motion[4], -motion[3], motion[5]]) / ARCSEC])
    return Seated(forces, patches, sag, wrenches.T * patches.stiffness @ wrenches)


def preload_needed(coupling: Coupling, gravity: Array | None) -> float | None:
    """The least that keeps every contact closed, under this gravity or (None) under any. None if no preload does."""
    pressed = _per_preload(coupling)
    weight = _per_gravity(coupling)
    pulled = np.linalg.norm(weight, axis=1) if gravity is None else -weight @ gravity
    helps = pressed > UNLOADED
    needed = float(np.max(pulled[helps] / pressed[helps], initial=0.0))
    return needed if np.all(needed * pressed[~helps] > pulled[~helps]) else None


def force_range(coupling: Coupling) -> tuple[Array, Array] | None:
    """Each contact's least and largest force over all directions of gravity. None if some direction lifts one."""
    steady = coupling.drawing.preload_n * _per_preload(coupling)
    swing = np.linalg.norm(_per_gravity(coupling), axis=1)
    return (steady - swing, steady + swing) if np.all(steady - swing > UNLOADED * steady.max()) else None


def stiffness_centre(stiffness: Array) -> Array:
    """The point about which shifts and turns are coupled least. In a symmetric coupling they are not coupled there."""
    per_mm = [stiffness[:3, :3] @ np.cross(np.eye(3), axis) for axis in np.eye(3)]
    return np.linalg.lstsq(np.reshape(per_mm, (3, 9)).T, -stiffness[:3, 3:].ravel())[0]


def margins(coupling: Coupling, pressure: float) -> tuple[float | None, float | None]:
    """Of the weaker material: yield strength over peak pressure, and shear strength over the peak friction stress."""
    drawing = coupling.drawing
    materials = drawing, drawing.groove_material or drawing
    yields = [each.yield_mpa or 0.0 for each in materials]
    shears = [each.shear_strength_mpa or own / 2 for each, own in zip(materials, yields, strict=True)]
    wear = min(shears) / (drawing.friction * pressure) if drawing.friction else 0.0
    return min(yields) / pressure or None, wear or None


def repeatability_um(coupling: Coupling) -> float:
    """Under the force that seats it: unless that is given, the preload or, without one, the weight."""
    drawing = coupling.drawing
    weight = drawing.load.mass_kg * STANDARD_GRAVITY if drawing.load else 0.0
    force = drawing.seating_force_n or drawing.preload_n or weight
    grooves = drawing.groove_material or drawing
    return friction_repeatability(drawing.friction, float(coupling.radii.min()), force, drawing, grooves) / UM
