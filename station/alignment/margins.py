"""The shifts that leave the widest margin to the limits, for many choices of elements at once.

Each is a small cone programme: the least t with every aberration within t times its limit, and the shifts within their
discs. All follow their central paths together, by Newton's method, so that advice does not wait on a loop over them.
"""

from collections.abc import Sequence

import numpy as np

from station.alignment.shifts import Discs
from station.units import Array

RESOLUTION = 2e-4  # of a limit
UNBOUNDED = 1e4  # times the shift that would do the whole work alone
NEWTON_STEPS = 40


def widest_margins(
    levers: Array, observed: Array, discs: Discs, choices: Sequence[Sequence[int]]
) -> tuple[Array, Array]:
    """The largest aberration left by each choice, and its shifts `[choice, element]`. Aberrations are in limits.

    Each choice may have its own observation, and its own places and radii of the discs.
    """
    count = levers.shape[1]
    start = float(np.abs(observed).max())
    free = np.array([np.isin(np.arange(count), choice) for choice in choices])
    unit = start / np.maximum(np.abs(levers).max(axis=0), 1e-30)
    bounded = np.isfinite(np.atleast_2d(discs.radii)).all(axis=0)
    observed, places, radii = (
        np.broadcast_to(each, (len(free), each.shape[-1]))
        for each in (observed, discs.places[..., bounded], discs.radii[..., bounded])
    )
    # Row by row, |place + matrix·z| ≤ slope·t + radius.
    scales = np.hstack([np.ones(observed.shape), radii, np.tile(UNBOUNDED * unit, (len(free), 1))])
    matrix = np.vstack([levers, discs.matrix[bounded], np.eye(count)]) * unit * free[:, None] / scales[..., None]
    place = np.hstack([observed, places, np.zeros(free.shape)]) / scales
    slope = (np.arange(place.shape[1]) < len(levers)).astype(float)
    z = np.zeros(free.shape, dtype=complex)
    t = np.full(len(free), 2 * start)
    weight = len(slope) / start
    while weight * RESOLUTION < 20 * len(slope):
        for _ in range(NEWTON_STEPS):
            points = place + (matrix @ z[..., None])[..., 0]
            radius = slope * t[:, None] + 1 - slope
            room = radius**2 - points.real**2 - points.imag**2
            outward = np.concatenate(
                [points.real[..., None] * matrix, points.imag[..., None] * matrix, -(radius * slope)[..., None]], axis=2
            )
            outward *= 2 / room[..., None]
            hessian = outward.transpose(0, 2, 1) @ outward
            gradient = outward.sum(axis=1)
            curved = matrix.transpose(0, 2, 1) @ (matrix * (2 / room)[..., None]) + np.eye(count) * ~free[:, None]
            hessian[:, :count, :count] += curved
            hessian[:, count:-1, count:-1] += curved
            hessian[:, -1, -1] -= (2 / room) @ slope
            hessian *= 1 + 1e-14 * np.eye(2 * count + 1)
            gradient[:, -1] += weight
            step = -np.linalg.solve(hessian, gradient[..., None])[..., 0]
            decrement = np.sqrt(np.maximum(-np.sum(step * gradient, axis=1), 0))
            step /= 1 + decrement[:, None]  # this damping never leaves the cones
            z = z + step[:, :count] + 1j * step[:, count:-1]
            t = t + step[:, -1]
            if decrement.max() < 0.5:
                break
        weight *= 10
    shifts = z * unit
    return np.abs(observed + shifts @ levers.T).max(axis=1), shifts
