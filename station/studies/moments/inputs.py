"""What the method needs to know of each input: its place, its scale, eight moments and three levels."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import stats
from scipy.integrate import cubature

from station.errors import InputError
from station.studies.moments.levels import optimal_levels, two_point_levels
from station.units import Array

ORDERS = np.arange(9)  # the fourth power of a quadratic is of degree eight
_MOST_VALUES = 2_000_000


@dataclass(frozen=True)
class Input:
    """`moments` (orders 0 to 8) and `levels` (ascending) are those of (x − mean) / std."""

    mean: float
    std: float
    moments: Array
    levels: Array


def describe(distribution: Any) -> Input:
    """Raises InputError with a phrase that follows the input's name."""
    family = getattr(distribution, "dist", distribution)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete) or (family is distribution and family.numargs):
        raise InputError("is not a frozen scipy.stats distribution. Write it like scipy.stats.norm(2, 0.4).")
    with np.errstate(all="ignore"):
        mean = distribution.mean()
        std = distribution.std()
        if np.ndim(mean):
            raise InputError("has arrays for parameters. Give one distribution for each input.")
        if not (np.isfinite(mean) and 0 < std < np.inf):
            raise InputError(
                "has no finite mean and positive, finite variance. Check its parameters; leave a constant out."
            )
        if isinstance(family, stats.rv_discrete):
            return _discrete(distribution)
        name = family.name
        shapes = family.shapes or ""
        if family is distribution or type(getattr(stats, name, None)) is not type(family):
            return _continuous(distribution)
        names = shapes.replace(",", " ").split()
        given = dict(zip(names, distribution.args, strict=False)) | distribution.kwds
        shape = _shape(name, tuple(float(given[each]) for each in names))
    return replace(shape, mean=float(mean), std=float(std))


@lru_cache(maxsize=256)
def _shape(name: str, parameters: tuple[float, ...]) -> Input:
    """Without location and scale: alike inputs share the work, and a narrow band far from zero loses no digits."""
    return _continuous(getattr(stats, name)(*parameters))


def _continuous(distribution: Any) -> Input:
    mean = float(distribution.mean())
    std = float(distribution.std())
    moments = _half_moments(distribution, mean, std, -1) + _half_moments(distribution, mean, std, 1)
    return Input(mean, std, moments, optimal_levels(distribution, moments))


def _half_moments(distribution: Any, mean: float, std: float, side: int) -> Array:
    """What lies on one side of the median adds to each moment. SciPy's raw moments cancel too badly at order eight."""
    bounded = np.isfinite(distribution.support()[side > 0])
    median = float(distribution.median())

    def by_probability(share: Array) -> Array:  # finite even where the density is not
        return (((distribution.isf if side > 0 else distribution.ppf)(share) - mean) / std) ** ORDERS

    def by_distance(distance: Array) -> Array:
        x = median + side * std * distance
        return ((x - mean) / std) ** ORDERS * std * np.nan_to_num(distribution.pdf(x))

    if not bounded:
        near, far = distribution.logpdf(median + side * std * np.array([1e15, 1e30]))
        if (near - far) / np.log(1e15) < ORDERS[-1] + 1.001:
            raise _heavy_tail()
    integrand, end = (by_probability, 0.5) if bounded else (by_distance, np.inf)
    found = cubature(integrand, [0.0], [end], rtol=1e-11, atol=1e-12, max_subdivisions=400)
    if not np.all(found.error < 1e-4 * (1 + np.abs(found.estimate))):
        raise _heavy_tail()
    return np.asarray(found.estimate)


def _discrete(distribution: Any) -> Input:
    mean = float(distribution.mean())
    std = float(distribution.std())
    family = getattr(distribution, "dist", distribution)
    if hasattr(family, "xk"):
        z = (family.xk - family.xk @ family.pk) / std
        weights = family.pk
    else:
        reach = int(min(200 * std + 200, _MOST_VALUES))
        values = distribution.median() + np.arange(-reach, reach + 1)
        z = (values - mean) / std
        weights = distribution.pmf(values)
        if (reach * weights * z**8)[[0, -1]].max() > 1e-9 * (weights @ z**8):
            raise _heavy_tail()
    moments = weights @ z[:, None] ** ORDERS
    return Input(mean, std, moments, two_point_levels(moments[3]))


def _heavy_tail() -> InputError:
    return InputError(
        "has tails too heavy for the eight moments that a quadratic's kurtosis needs. Truncate it, or use Monte Carlo."
    )
