"""Where a seated part lands in the freedoms that its force does not settle: anywhere in its room, evenly."""

from collections.abc import Sequence

import numpy as np

from station.mating.contact import GAP, JACOBIAN, Pair, linearise, placed_points
from station.mating.solver import HELD_SLOPE
from station.pose import Pose
from station.units import UM, Array

HOPS = 24


def landing(pairs: Sequence[Pair], seated: Pose, force: Array, random: np.random.Generator) -> Pose | None:
    """None where there is no play. The room is walked by hit-and-run: to any point of one chord after another."""
    points = np.vstack([placed_points(pair, seated) for pair in pairs])
    about = points.mean(axis=0)
    size = float(np.linalg.norm(points - about, axis=1).max()) or 1.0
    constraints = linearise(pairs, seated, about, size)
    normals = constraints.rows[:, :3]
    held = np.zeros(len(constraints), dtype=bool)
    for index in range(len(pairs)):
        own = constraints.pair == index
        mean = normals[own].mean(axis=0)
        unopposed = np.linalg.norm(mean) > 0.5 and (normals @ mean).min() > -5 * HELD_SLOPE
        held[own] = unopposed or np.abs(normals[own] @ force).mean() > HELD_SLOPE * np.linalg.norm(force)
    if held.all():
        return None
    stiffness, modes = _modes(constraints.rows[held, JACOBIAN])
    free = modes[:, stiffness <= HELD_SLOPE**2]
    guides = constraints.rows[~held]
    stiffness, modes = _modes(guides[:, JACOBIAN] @ free)
    bounded = stiffness > HELD_SLOPE**2
    if not bounded.any():
        return None
    free = free @ modes[:, bounded] / np.sqrt(stiffness[bounded])
    gaps = np.maximum(guides[:, GAP], 0)
    motion = np.zeros(6)
    for way in random.standard_normal((HOPS, free.shape[1])) @ free.T:
        rates = guides[:, JACOBIAN] @ way
        opening = rates > 1e-9
        closing = rates < -1e-9
        if min(rates.max(), -rates.min()) > HELD_SLOPE * np.abs(rates).max():
            hop = random.uniform((-gaps[opening] / rates[opening]).max(), (-gaps[closing] / rates[closing]).min())
            gaps = np.maximum(gaps + hop * rates, 0)
            motion = motion + hop * way
    return Pose.moved(motion[:3] * UM, motion[3:] * UM / size, about) @ seated


def _modes(rows: Array) -> tuple[Array, Array]:
    stiffness, modes = np.linalg.eigh(rows.T @ rows / max(len(rows), 1))
    return stiffness, modes
