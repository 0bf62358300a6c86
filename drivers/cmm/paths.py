"""Nominal probe paths."""

import numpy as np
from numpy.typing import ArrayLike


def vector(value: ArrayLike) -> np.ndarray:
    result = np.array(value, dtype=float)
    if result.shape != (3,) or not np.isfinite(result).all():
        raise ValueError(f"{value!r} is not three finite coordinates.")
    return result


def direction(value: ArrayLike) -> np.ndarray:
    result = vector(value)
    if (length := np.linalg.norm(result)) < 1e-9:
        raise ValueError("A direction, a circle's radius or a line's length is zero.")
    return result / length


def turned(arm: np.ndarray, axis: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """`arm` turned counter-clockwise about the unit `axis`, one row for each angle."""
    along = (arm @ axis) * axis
    return along + np.outer(np.cos(angles), arm - along) + np.outer(np.sin(angles), np.cross(axis, arm))


def distance_from_segment(points: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    span = end - start
    share = np.clip((points - start) @ span / (span @ span), 0, 1)
    return np.linalg.norm(points - start - np.multiply.outer(share, span), axis=-1)


def distance_from_circle(points: np.ndarray, centre: np.ndarray, axis: np.ndarray, radius: float) -> np.ndarray:
    height = (points - centre) @ axis
    return np.hypot(np.linalg.norm(points - centre - np.outer(height, axis), axis=1) - radius, height)
