"""How bad a trial kit is: about 1 if it will not pass and 0 if it will, plus a little for lack of margin."""

import numpy as np
from scipy.special import expit

from station.pairing.pool import Pool
from station.units import UM, Array

MARGIN_WEIGHT = 0.02
ALIGNING = 0.05  # a kit that needs no shift is a little better than one that does
NO_FIT = 3.0
LEAST_ROOM = 0.1 * UM


def cost(pool: Pool, states: Array, softness: float) -> Array:
    """`softness`, in units of the limits, blurs the step between pass and fail, so that a search can feel its way."""
    values, uncertainty, room = pool.split(states)
    limits = pool.criteria.limits.astype(room.dtype)
    jams = (room < LEAST_ROOM) * (NO_FIT - np.minimum(room, 0))
    if not len(limits):
        return jams
    size, doubt, vector = np.abs(values) / limits, uncertainty / limits, pool.criteria.vector
    costs = [
        _cost(size[..., way], doubt[..., way], vector[way], softness, pool.design.push is None)
        for way in pool.criteria.ways
    ]
    if not costs:
        return _cost(size, doubt, vector, softness, pool.design.push is None) + jams
    return np.minimum(costs[0], costs[1] + ALIGNING) + jams


def _cost(size: Array, doubt: Array, vector: Array, softness: float, floats: bool) -> Array:
    worst = size + doubt
    # The chance of being within a limit, with the size's distribution taken as logistic.
    sigma = doubt * np.where(vector, 1 / 2.45, 1 / 1.96).astype(size.dtype)
    typical = np.sqrt(size * size + (1.4 * vector).astype(size.dtype) * sigma * sigma)
    within = expit((1 - typical) / (0.5 * sigma + softness)).prod(axis=-1)
    passes = within if floats else (expit((1 - worst.max(axis=-1)) / softness) + within) / 2
    return 1 - passes + MARGIN_WEIGHT * np.log1p(np.square(worst * worst).sum(axis=-1))
