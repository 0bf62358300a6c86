"""The two small linear programmes of a ring on a ring, by the dual simplex method, for whole arrays at once.

Vectors in the plane are complex numbers, x + iy. The value of a vector v in the direction e is Re(v·ē).
"""

import numpy as np

from station.units import Array

TOLERANCE = 1e-9  # mm
MOST_PIVOTS = 60
_OFF_EVERY_DIAGONAL = 1.3e-6 + 0.7e-6j  # a load exactly between two opposite points could make the pivots cycle


def along(vectors: Array, directions: Array) -> Array:
    """`[row, direction]`"""
    return np.column_stack([vectors.real, vectors.imag]) @ np.array([directions.real, directions.imag])


def resting_plane(places: Array, heights: Array, load: Array, steps: int) -> tuple[Array, Array]:
    """The plane that lies on `heights[row, place]` and is lowest over `load[row]`: its height at 0, and its slope.

    The last `steps` places go evenly round the unit circle.
    """
    count = len(heights)
    lift, slope = np.empty(count), np.empty(count, dtype=complex)
    rows, load = np.arange(count), load + _OFF_EVERY_DIAGONAL
    # The start must be a triangle round the load: the highest point in each of three 30° windows is one.
    highest = heights[:, -steps:].reshape(count, 3, -1)[:, :, : steps // 12].argmax(axis=2)
    corners = len(places) - steps + np.arange(3) * (steps // 3) + highest
    planar = np.array([np.ones(len(places)), places.real, places.imag])
    for _ in range(MOST_PIVOTS):
        own = np.arange(len(rows))
        z, h = places[corners], heights[own[:, None], corners]
        opposite = z[:, [2, 0, 1]] - z[:, [1, 2, 0]]
        area = (opposite[:, 1].conj() * opposite[:, 2]).imag
        gradients = opposite * (1j / area[:, None])  # of each corner's barycentric weight
        tilt = (gradients * h).sum(axis=1)
        height = h[:, 0] - (tilt * z[:, 0].conj()).real
        lift[rows], slope[rows] = height, tilt
        proud = heights - np.column_stack([height, tilt.real, tilt.imag]) @ planar
        entering = proud.argmax(axis=1)
        going = proud[own, entering] > TOLERANCE
        if not going.any():
            break
        weights = 1 + (gradients * (load[:, None] - z).conj()).real
        shares = 1 + (gradients * (places[entering, None] - z).conj()).real
        leaving = np.where(shares > 1e-9, weights / np.maximum(shares, 1e-9), np.inf).argmin(axis=1)
        corners[own[going], leaving[going]] = entering[going]
        if going.mean() < 0.6:
            rows, corners, heights, load = rows[going], corners[going], heights[going], load[going]
    return lift, slope


def furthest_point(limits: Array) -> Array:
    """The point furthest along +x whose value in each direction is within `limits[row, direction]`.

    The directions go evenly from −90° to 90°, half a step in from both.
    """
    count, steps = limits.shape
    directions = np.exp(1j * np.pi * ((np.arange(steps) + 0.5) / steps - 0.5))
    point, rows = np.empty(count, dtype=complex), np.arange(count)
    sides = np.tile([steps // 2 - 1, steps // 2], (count, 1))
    for _ in range(MOST_PIVOTS):
        own = np.arange(len(rows))
        e, limit = directions[sides], limits[own[:, None], sides]
        corner = 1j * (limit[:, 1] * e[:, 0] - limit[:, 0] * e[:, 1]) / (e[:, 0].conj() * e[:, 1]).imag
        point[rows] = corner
        beyond = along(corner, directions) - limits
        entering = beyond.argmax(axis=1)
        going = beyond[own, entering] > TOLERANCE
        if not going.any():
            break
        sides[own[going], (entering[going] >= steps // 2).astype(int)] = entering[going]
        if going.mean() < 0.6:
            rows, sides, limits = rows[going], sides[going], limits[going]
    return point
