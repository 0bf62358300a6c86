"""SciPy's curves for types III, V and VI, with densities that keep their digits at the huge shapes near a boundary."""

from typing import Any

import numpy as np
from scipy import stats

_STIRLING = 1e4  # from this shape on, one term of Stirling's series is exact to rounding


def _gamma_pdf(x: Any, shape: Any) -> Any:
    with np.errstate(all="ignore"):
        excess = (x - shape) / shape
        large = np.exp(shape * (np.log1p(excess) - excess) - 1 / (12 * shape)) * np.sqrt(shape / (2 * np.pi)) / x
        return np.where(shape < _STIRLING, stats.gamma.pdf(x, shape), np.nan_to_num(large))


class _Gamma(type(stats.gamma)):  # type: ignore[misc]
    def _pdf(self, x: Any, a: Any) -> Any:
        return _gamma_pdf(x, a)


class _InverseGamma(type(stats.invgamma)):  # type: ignore[misc]
    def _pdf(self, x: Any, a: Any) -> Any:
        return _gamma_pdf(1 / x, a) / x / x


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
