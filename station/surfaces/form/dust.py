"""Telling dust from burrs. A speck lifts one point; a burr or a dent also moves the points beside it."""

import numpy as np

from station.units import Array

STANDS_OUT = 5.0  # standard deviations
LEAST_UM = 0.2
SHARE = 0.35  # of a point's height, that a neighbour must reach to bear it out
DENSE = 2000  # points; among more, specks come close enough by chance to bear each other out


def median(values: Array) -> float:
    """The upper median, at a tenth of the overhead of NumPy's."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def robust_sigma(values: Array) -> float:
    return median(np.abs(values)) / 0.6745


def find_dust(angle: Array, across: Array, residual_um: Array, noise_um: float, radius: Array) -> tuple[Array, bool]:
    """Which points to drop, and whether two of them are neighbours (which a very small burr would also give).

    A point stays if half of its nearest neighbours bear it out: nearest on the surface or, as rings may lie far apart,
    nearest in angle.
    """
    dust = np.abs(residual_um) > max(STANDS_OUT * noise_um, LEAST_UM)
    suspects = np.flatnonzero(dust)
    if not len(suspects):
        return dust, False
    circle = np.column_stack([np.cos(angle), np.sin(angle)])
    height = residual_um[suspects, None]
    neighbours = 4 if len(angle) <= DENSE else 8
    support = np.zeros(len(suspects), dtype=int)
    for weight in (1.0, 1e-3) if len(angle) <= 4 * DENSE else (1.0,):
        places = np.column_stack([circle * np.mean(radius), across * weight])
        near = _nearest(places, suspects, min(neighbours + 1, len(angle)))
        bears_out = residual_um[near] * np.sign(height) > np.maximum(SHARE * np.abs(height), 2.5 * noise_um)
        support = np.maximum(support, np.sum(bears_out & (near != suspects[:, None]), axis=1))
    dust[suspects[support >= neighbours // 2]] = False
    return dust, bool(np.any((support == 1) & (np.abs(height[:, 0]) > 3 * STANDS_OUT * noise_um)))


def _nearest(places: Array, chosen: Array, count: int) -> Array:
    if len(places) * len(chosen) < 1e6:  # quicker than a tree, and than importing one
        apart = np.sum(places**2, axis=1) - 2 * places[chosen] @ places.T
        return np.argpartition(apart, count - 1, axis=1)[:, :count]
    from scipy.spatial import cKDTree

    return np.asarray(
        cKDTree(places, leafsize=64, balanced_tree=False, compact_nodes=False).query(places[chosen], count)[1]
    )
