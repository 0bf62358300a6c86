"""Pearson's type IV, which SciPy lacks. Its distribution function has no elementary form, and is integrated."""

from functools import cached_property
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root

_EDGES = np.sinh(np.linspace(-30, 30, 2401))  # the density falls at least as z⁻⁵, so under 1e-50 lies beyond
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class TypeFour:
    """The density with f′/f = −(d·z + c₁) / (c₀ + c₁z + c₂z²), where the denominator has no real root."""

    def __init__(self, c0: float, c1: float, c2: float, d: float) -> None:
        self._coefficients = c0, c1, c2, d
        self._below = np.append(0, np.cumsum(self._area(_EDGES[:-1], _EDGES[1:])))
        self._total = self._below[-1]

    def pdf(self, z: ArrayLike) -> Any:
        return self._height(np.clip(z, -1e100, 1e100)) / self._total

    def cdf(self, z: ArrayLike) -> Any:
        within = np.clip(z, _EDGES[0], _EDGES[-1])
        panel = np.searchsorted(_EDGES, within, side="right") - 1
        return np.minimum((self._below[panel] + self._area(_EDGES[panel], within)) / self._total, 1)

    def sf(self, z: ArrayLike) -> Any:
        return self._mirrored.cdf(np.negative(z))

    def ppf(self, probability: ArrayLike) -> Any:
        share = np.asarray(probability, float)
        z = np.select([share == 0, share == 1], [-np.inf, np.inf], np.nan)
        low = (share > 0) & (share <= 0.5)
        high = (share > 0.5) & (share < 1)
        z[low] = self._quantiles(share[low])
        z[high] = -self._mirrored._quantiles(1 - share[high])
        return z[()]

    def isf(self, probability: ArrayLike) -> Any:
        return -self._mirrored.ppf(probability)

    def rvs(self, size: int | tuple[int, ...] | None, random_state: np.random.Generator) -> Any:
        return self.ppf(random_state.random(size))

    @cached_property
    def _mirrored(self) -> "TypeFour":
        c0, c1, c2, d = self._coefficients
        return TypeFour(c0, -c1, c2, d)

    def _quantiles(self, shares: Any) -> Any:
        above = np.searchsorted(self._below / self._total, shares)
        bracket = _EDGES[above - 1], _EDGES[above]
        return find_root(lambda z, share: self.cdf(z) - share, bracket, args=(shares,), tolerances={"xatol": 1e-13}).x

    def _height(self, z: Any) -> Any:
        """The density relative to that at the mean, in a form that holds up to the normal and to type V."""
        c0, c1, c2, d = self._coefficients
        power = d / (2 * c2)
        width = sqrt(4 * c0 * c2 - c1**2)
        angle = np.arctan2(z * width, 2 * c0 + c1 * z)
        return np.exp(2 * (power - 1) * c1 / width * angle - power * np.log1p(z * (c1 + c2 * z) / c0))

    def _area(self, start: Any, end: Any) -> Any:
        half = (end - start) / 2
        return half * sum(w * self._height(start + half * (1 + x)) for x, w in zip(_NODES, _WEIGHTS, strict=True))
