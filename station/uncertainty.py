"""The 95 % uncertainty that results state."""

from math import ceil

import numpy as np
from numpy.typing import ArrayLike

from station.units import Array

COVERAGE = 0.95

RADIUS_95 = 2.45
"""Of a round normal scatter, in standard deviations of x or y."""

HALF_WIDTH_95 = 1.96
"""Of a normal signed number, in standard deviations."""


def sigmas_95(vector: ArrayLike) -> Array:
    """How many standard deviations make the uncertainty of each quantity: a vector's, or a signed number's."""
    return np.where(vector, RADIUS_95, HALF_WIDTH_95)


def radius95(errors: Array) -> Array:
    """Return the size that one more draw like these rows stays within 95 times in 100; of few rows, the greatest."""
    rank = min(ceil(COVERAGE * (len(errors) + 1)), len(errors))
    return np.sort(np.abs(errors), axis=0)[rank - 1]
