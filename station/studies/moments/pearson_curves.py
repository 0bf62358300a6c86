"""SciPy's curves for types III, V and VI, made to keep their digits at the huge shapes near a boundary."""

from typing import Any

import numpy as np
from scipy import special, stats

_STIRLING = 1e4  # from this shape on, one term of Stirling's series is exact to rounding
_CUBE_ROOT = 2e5  # from here on SciPy's lower tail fails, and a gamma's cube root is normal to 3e-8 (Wilson, Hilferty)


class _Gamma(type(stats.gamma)):  # type: ignore[misc]
    def _pdf(self, x: Any, a: Any) -> Any:
        with np.errstate(all="ignore"):
            excess = (x - a) / a
            large = np.exp(a * (np.log1p(excess) - excess) - 1 / (12 * a)) * np.sqrt(a / (2 * np.pi)) / x
            return np.where(a < _STIRLING, super()._pdf(x, a), np.nan_to_num(large))

    def _cdf(self, x: Any, a: Any) -> Any:
        return np.where(a < _CUBE_ROOT, super()._cdf(x, a), special.ndtr(_to_normal(x, a)))

    def _sf(self, x: Any, a: Any) -> Any:
        return np.where(a < _CUBE_ROOT, super()._sf(x, a), special.ndtr(-_to_normal(x, a)))

    def _ppf(self, p: Any, a: Any) -> Any:
        return np.where(a < _CUBE_ROOT, super()._ppf(p, a), _from_normal(special.ndtri(p), a))

    def _isf(self, p: Any, a: Any) -> Any:
        return np.where(a < _CUBE_ROOT, super()._isf(p, a), _from_normal(-special.ndtri(p), a))


def _to_normal(x: Any, shape: Any) -> Any:
    return (np.cbrt(x / shape) - 1 + 1 / (9 * shape)) * np.sqrt(9 * shape)


def _from_normal(z: Any, shape: Any) -> Any:
    return shape * (1 - 1 / (9 * shape) + z / np.sqrt(9 * shape)) ** 3


class _InverseGamma(type(stats.invgamma)):  # type: ignore[misc]
    def _pdf(self, x: Any, a: Any) -> Any:
        return gamma.pdf(1 / x, a) / x / x

    def _cdf(self, x: Any, a: Any) -> Any:
        return gamma.sf(1 / x, a)

    def _sf(self, x: Any, a: Any) -> Any:
        return gamma.cdf(1 / x, a)

    def _ppf(self, p: Any, a: Any) -> Any:
        return 1 / gamma.isf(p, a)

    def _isf(self, p: Any, a: Any) -> Any:
        return 1 / gamma.ppf(p, a)


class _BetaPrime(type(stats.betaprime)):  # type: ignore[misc]
    def _pdf(self, x: Any, a: Any, b: Any) -> Any:
        rest = 1 / (1 + x)
        return np.where(x < 1, stats.beta.pdf(x * rest, a, b), stats.beta.pdf(rest, b, a)) * rest**2

    def _ppf(self, p: Any, a: Any, b: Any) -> Any:
        return stats.beta.ppf(p, a, b) / stats.beta.isf(p, b, a)

    def _isf(self, p: Any, a: Any, b: Any) -> Any:
        return stats.beta.isf(p, a, b) / stats.beta.ppf(p, b, a)


gamma = _Gamma(a=0.0, name="gamma")
inverse_gamma = _InverseGamma(a=0.0, name="invgamma")
beta_prime = _BetaPrime(a=0.0, name="betaprime")
