"""The three levels of an input, in standard deviations from its mean.

A quadratic through a cubic at l, m and n errs in proportion to (z − l)(z − m)(z − n). Huh's conditions put m at the
mode, make that error's mean zero, and minimise its mean size plus its RMS, each relative to its own least value.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from station.units import Array

_LEAST_GAP = 0.1  # closer levels would amplify a response's noise
# a range that reaches so many standard deviations is cut where this share lies beyond
_FAR = 20
_TAIL = 1e-10


def two_point_levels(skewness: float) -> Array:
    """The mean and the two Gauss points: within any distribution's range, and the error's mean is still zero."""
    half = np.hypot(1, skewness / 2)
    return np.array([skewness / 2 - half, 0.0, skewness / 2 + half])


def optimal_levels(distribution: Any, moments: Array) -> Array:
    """For a continuous distribution with these standardised moments. No level lies outside its range."""
    mean = distribution.mean()
    std = distribution.std()
    low, high = (np.array(distribution.support()) - mean) / std
    low = low if low > -_FAR else (distribution.ppf(_TAIL) - mean) / std
    high = high if high < _FAR else (distribution.ppf(1 - _TAIL) - mean) / std
    edges = np.sinh(np.linspace(np.arcsinh(low), np.arcsinh(high), 8002))
    z = (edges[1:] + edges[:-1]) / 2
    density = distribution.pdf(mean + std * z)
    weights = density * np.diff(edges)
    mode = _mode(lambda at: distribution.pdf(mean + std * at), z, density)

    def partner(first: float) -> float:
        return float((moments[3] - first - mode) / (1 + first * mode))

    def errors(first: float) -> Array:
        last = partner(first)
        if not (first + _LEAST_GAP < last < high and min(abs(first - mode), abs(last - mode)) > _LEAST_GAP):
            return np.full(2, np.inf)
        cubic = np.poly([first, mode, last])
        square = np.convolve(cubic, cubic)[::-1] @ moments[:7]
        return np.array([weights @ np.abs(np.polyval(cubic, z)), np.sqrt(square)])

    trials = z[::40]
    table = np.array([errors(first) for first in trials])
    if not np.isfinite(table).any():
        return two_point_levels(moments[3])

    def least(merit: Callable[[Array], Any]) -> float:
        return _refined(lambda first: merit(errors(first)), trials, int(np.argmin(merit(table.T))))

    size = errors(least(lambda pair: pair[0]))[0]
    rms = errors(least(lambda pair: pair[1]))[1]
    first = least(lambda pair: pair[0] / size + pair[1] / rms)
    return np.sort([first, mode, partner(first)])


def _mode(pdf: Callable[[float], float], z: Array, density: Array) -> float:
    """On a flat top, or among equal peaks, the point nearest the mean."""
    if pdf(0.0) >= density.max() * (1 - 1e-12):
        return 0.0
    top = np.flatnonzero(density >= density.max() * (1 - 1e-12))
    return _refined(lambda at: -pdf(at), z, int(top[np.argmin(np.abs(z[top]).round(9))]))


def _refined(merit: Callable[[float], float], grid: Array, best: int) -> float:
    """The minimum between the neighbours of a grid's best point."""
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(merit, bounds=bounds, method="bounded", options={"xatol": 1e-9})
    return float(found.x if found.fun < merit(grid[best]) else grid[best])
