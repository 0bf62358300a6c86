"""How bad a trial kit is: about 1 if it will not pass and 0 if it will, plus a little for lack of margin."""

import numpy as np

from station.uncertainty import HALF_WIDTH_95, RADIUS_95
from station.units import Array

MARGIN_WEIGHT = 0.02


def soft_step(x: Array) -> Array:
    """The logistic function."""
    return 0.5 + 0.5 * np.tanh(0.5 * x)


def limit_cost(size: Array, uncertainty: Array, vector: Array, softness: float, floats: bool = False) -> Array:
    """From each quantity's size and 95 % uncertainty, in limits, along the last axis.

    `softness`, in limits too, blurs the step between pass and fail, so that a search can feel its way. Where the
    parts float, it is the chance of failing that counts, and not the verdict.
    """
    worst = size + uncertainty
    # The chance of being within a limit, with the size's distribution taken as logistic.
    sigma = uncertainty * np.where(vector, 1 / RADIUS_95, 1 / HALF_WIDTH_95).astype(size.dtype)
    typical = np.sqrt(size * size + (1.4 * vector).astype(size.dtype) * sigma * sigma)
    within = soft_step((1 - typical) / (0.5 * sigma + softness)).prod(axis=-1)
    passes = within if floats else (soft_step((1 - worst.max(axis=-1)) / softness) + within) / 2
    return 1 - passes + MARGIN_WEIGHT * np.log1p(np.square(worst * worst).sum(axis=-1))
