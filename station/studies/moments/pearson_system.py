"""The Pearson distribution that has four given moments.

Standardised, its density obeys f′/f = −(d·z + c₁) / (c₀ + c₁z + c₂z²), and the denominator's roots decide its type.
"""

from dataclasses import dataclass, field
from math import isfinite, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from station.errors import InputError
from station.studies.moments.pearson_curves import beta_prime, gamma, inverse_gamma
from station.studies.moments.pearson_four import TypeFour

_NORMAL = 1e-6  # moments this near a normal's are a normal's
_BOUNDARY = 1e-9  # and this near another boundary, relatively, lie on it


@dataclass(frozen=True)
class Pearson:
    """`type` is "normal" or "I" to "VII". With `std` 0, all the probability is at the mean."""

    mean: float
    std: float
    skewness: float
    kurtosis: float
    type: str
    _curve: Any = field(repr=False, compare=False)  # standardised, and mirrored to a positive skewness

    def pdf(self, x: ArrayLike) -> Any:
        if self.std == 0:
            return np.where(np.equal(x, self.mean), np.inf, 0.0)[()]
        return self._curve.pdf(self._standardised(x)) / self.std

    def cdf(self, x: ArrayLike) -> Any:
        if self.std == 0:
            return np.heaviside(np.subtract(x, self.mean), 1.0)
        return (self._curve.sf if self.skewness < 0 else self._curve.cdf)(self._standardised(x))

    def sf(self, x: ArrayLike) -> Any:
        """1 − cdf, without losing the far tail's digits."""
        if self.std == 0:
            return 1 - self.cdf(x)
        return (self._curve.cdf if self.skewness < 0 else self._curve.sf)(self._standardised(x))

    def ppf(self, probability: ArrayLike) -> Any:
        z = -self._curve.isf(probability) if self.skewness < 0 else self._curve.ppf(probability)
        return self.mean + self.std * (z if self.std else np.sign(z))

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """`random_state` is a seed or a NumPy generator."""
        return self.mean + self._scale * self._curve.rvs(size=size, random_state=np.random.default_rng(random_state))

    @property
    def _scale(self) -> float:
        return -self.std if self.skewness < 0 else self.std

    def _standardised(self, x: ArrayLike) -> Any:
        return np.subtract(x, self.mean) / self._scale


def pearson(mean: float, std: float, skewness: float, kurtosis: float) -> Pearson:
    """Kurtosis is 3 for a normal. With `std` 0, skewness and kurtosis mean nothing and are ignored."""
    if std == 0:
        skewness = 0.0
        kurtosis = 3.0
    if not all(map(isfinite, (mean, std, skewness, kurtosis))) or std < 0:
        raise InputError(f"Moments must be finite, and std not negative; got {mean}, {std}, {skewness}, {kurtosis}.")
    if kurtosis <= skewness * skewness + 1:
        raise InputError(
            f"No density has skewness {skewness:g} and kurtosis {kurtosis:g}: kurtosis must exceed skewness² + 1. "
            "A normal's is 3, so add 3 to an excess kurtosis."
        )
    return Pearson(float(mean), float(std), float(skewness), float(kurtosis), *_curve(abs(skewness), kurtosis))


def _curve(skewness: float, kurtosis: float) -> tuple[str, Any]:
    if max(skewness, abs(kurtosis - 3)) < _NORMAL:
        return "normal", stats.norm()
    symmetric = skewness < _BOUNDARY
    square = skewness**2
    c0 = 4 * kurtosis - 3 * square
    c1 = skewness * (kurtosis + 3)
    c2 = 2 * (kurtosis - 3) - 3 * square
    d = 10 * kurtosis - 12 * square - 18
    discriminant = c1**2 - 4 * c0 * c2
    if abs(c2) < _BOUNDARY * kurtosis:
        return "III", gamma(4 / square, loc=-2 / skewness, scale=skewness / 2)
    if abs(discriminant) < _BOUNDARY * c1**2:
        reach = (2 + sqrt(4 + square)) / skewness
        return "V", inverse_gamma(reach**2 + 2, loc=-reach, scale=reach * (reach**2 + 1))
    if discriminant < 0 and symmetric:
        freedom = 4 + 6 / (kurtosis - 3)
        return "VII", stats.t(freedom, scale=sqrt(1 - 2 / freedom))
    if discriminant < 0:
        return "IV", TypeFour(c0, c1, c2, d)
    start = -2 * c0 / (c1 + sqrt(discriminant))  # the nearer root, free of cancellation
    span = sqrt(discriminant) / abs(c2)  # from one root to the other
    power = 6 * (kurtosis - square - 1) / abs(c2)
    if c2 > 0:
        return "VI", beta_prime(-power * start / span, power + 1, loc=start, scale=span)
    lower = -power * start / span
    return "II" if symmetric else "I", stats.beta(lower, power - lower, loc=start, scale=span)
