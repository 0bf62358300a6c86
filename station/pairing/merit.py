"""How bad a trial kit is: about 1 if it will not pass and 0 if it will, plus a little for lack of margin."""

import numpy as np
from scipy.special import expit

from station.pairing.pool import Pool
from station.units import UM, Array

MARGIN_WEIGHT = 0.02
NO_FIT = 3.0
LEAST_ROOM = 0.1 * UM


def cost(pool: Pool, states: Array, softness: float) -> Array:
    """`softness`, in units of the limits, blurs the step between pass and fail, so that a search can feel its way."""
    values, uncertainty, room = pool.split(states)
    limits = pool.criteria.limits.astype(room.dtype)
    jams = (room < LEAST_ROOM) * (NO_FIT - np.minimum(room, 0))
    if not len(limits):
        return jams
    size, doubt = np.abs(values) / limits, uncertainty / limits
    worst = size + doubt
    # The chance of being within a limit, with the size's distribution taken as logistic.
    sigma = doubt / np.where(pool.criteria.vector, 2.45, 1.96).astype(room.dtype)
    typical = np.sqrt(size**2 + pool.criteria.vector * 1.4 * sigma**2)
    within = expit((1 - typical) / (0.5 * sigma + softness)).prod(axis=-1)
    passes = within if pool.design.push is None else (expit((1 - worst.max(axis=-1)) / softness) + within) / 2
    return 1 - passes + MARGIN_WEIGHT * np.log1p((worst**4).sum(axis=-1)) + jams
