"""Points about an axis, and how they change when the axis shifts and leans."""

from math import copysign, hypot

import numpy as np

from station.units import Array


def across(direction: Array) -> Array:
    """Two unit rows that make a right-handed frame with the unit `direction`."""
    x, y, z = direction.tolist()
    sign = copysign(1.0, z)
    k = -1 / (sign + z)
    return np.array([[1 + sign * k * x * x, sign * k * x * y, -sign * x], [k * x * y, sign + k * y * y, -y]])


def leaned(direction: Array, slopes: Array) -> Array:
    return (direction + slopes @ across(direction)) / hypot(1, *slopes)


def upright(direction: Array) -> Array:
    """Of the two senses of a line, the one whose largest component is positive."""
    return direction * np.sign(direction[np.argmax(np.abs(direction))]) + 0.0  # adding zero clears a -0.0


def unit_rows(vectors: Array) -> Array:
    """A zero row stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)


def about_axis(points: Array, point: Array, direction: Array) -> tuple[Array, Array]:
    """Each point's radius and height."""
    offsets = points - point
    return np.hypot(*(across(direction) @ offsets.T)), offsets @ direction


def axis_slopes(points: Array, point: Array, direction: Array, step: Array) -> tuple[Array, Array]:
    """The Jacobians of radii and heights, for an axis shifted by `step[:2]` and leaned by `step[2:4]`."""
    sideways = across(direction)
    axis = leaned(direction, step[2:4])
    stretch = hypot(1, *step[2:4])
    offsets = points - (point + step[:2] @ sideways)
    heights = (offsets @ axis)[:, None]
    radial = offsets - heights * axis
    outward = unit_rows(radial) @ sideways.T
    shifted = np.broadcast_to(-sideways @ axis, outward.shape)
    return -np.hstack([outward, outward * heights / stretch]), np.hstack([shifted, radial @ sideways.T / stretch])


def widest_gap(points: Array, point: Array, direction: Array) -> float:
    """The largest angle about the axis that holds no point."""
    x, y = across(direction) @ (points - point).T
    angles = np.sort(np.arctan2(y, x))
    return float(np.diff(angles, append=angles[0] + 2 * np.pi).max())
