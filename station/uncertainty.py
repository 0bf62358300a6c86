"""The 95 % uncertainty that results state, and what it allows a verdict to say."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from station.units import Array

RADIUS_95 = 2.45
"""Of a round normal scatter, in standard deviations of x or y."""

HALF_WIDTH_95 = 1.96
"""Of a normal signed number, in standard deviations."""


def sigmas_95(vector: ArrayLike) -> Array:
    """How many standard deviations make the uncertainty of each quantity: a vector's, or a signed number's."""
    return np.where(vector, RADIUS_95, HALF_WIDTH_95)


def verdict_on(
    size: Array | float, uncertainty: Array | float, limit: Array | float
) -> Literal["fail", "unsure", "pass"]:
    """The worst, if there are several. A limit within the uncertainty, on either side of the size, decides nothing."""
    if np.any(size - uncertainty > limit):
        return "fail"
    return "pass" if np.all(size + uncertainty <= limit) else "unsure"
