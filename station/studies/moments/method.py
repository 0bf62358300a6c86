"""From a response and its inputs' distributions to the response's moments."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from station.errors import InputError
from station.studies.moments.experiment import saturated_design
from station.studies.moments.inputs import Input, describe
from station.studies.moments.pearson_system import Pearson, pearson
from station.studies.moments.quadratics import Quadratics, interpolate
from station.units import Array


@dataclass(frozen=True)
class FammResult:
    """A response's moments, with a kurtosis of 3 for a normal, and how many evaluations they took."""

    mean: float
    std: float
    skewness: float
    kurtosis: float
    evaluations: int

    @cached_property
    def distribution(self) -> Pearson:
        return pearson(self.mean, self.std, self.skewness, self.kurtosis)


def famm(function: Callable[[Array], float], distributions: Iterable[Any]) -> FammResult:
    """The moments of a function of one 1-D array of independent inputs, given as frozen scipy.stats distributions."""
    if not callable(function):
        raise InputError("The first argument must be a function of one array, and the second the distributions.")

    def one(point: Array) -> Array:
        value = _real(function(point))
        if value.size != 1:
            raise InputError(
                f"The function returned an array of shape {value.shape}; it must return one number. "
                "Study each component by itself."
            )
        return value.reshape(1)

    fitted = fit_quadratics(lambda points: [one(point) for point in points], distributions)
    mean, std, skewness, kurtosis = map(float, fitted.moments()[0])
    return FammResult(mean, std, skewness, kurtosis, fitted.evaluations)


def fit_quadratics(function: Callable[[Array], ArrayLike], distributions: Iterable[Any]) -> Quadratics:
    """Calls `function` once, with every design point as `[point, input]`, for `[point, output]`."""
    inputs = _described(distributions)
    design = saturated_design(np.array([each.levels for each in inputs]))
    points = design * [each.std for each in inputs] + [each.mean for each in inputs]
    for index, column in enumerate(points.T):
        if len(np.unique(column)) < 3:
            raise InputError(f"distributions[{index}] is so narrow that its levels round alike. Leave a constant out.")
    values = _real(function(points.copy()))
    if values.ndim != 2 or len(values) != len(points) or not values.size:
        raise InputError(f"The function returned shape {values.shape}; it must return ({len(points)}, outputs).")
    for point, output in np.argwhere(~np.isfinite(values))[:1]:
        where = ", ".join(f"{value:.6g}" for value in points[point])
        raise InputError(
            f"The function returned {values[point, output]} at [{where}]. It must be finite at every design point."
        )
    return interpolate(inputs, points, values)


def _described(distributions: Iterable[Any]) -> list[Input]:
    inputs = []
    for index, distribution in enumerate(distributions if isinstance(distributions, Iterable) else ()):
        try:
            inputs.append(describe(distribution))
        except InputError as error:
            raise InputError(f"distributions[{index}] {error}") from None
    if not inputs:
        raise InputError("Give a list of distributions, one for each input, like [scipy.stats.norm(2, 0.4)].")
    return inputs


def _real(returned: Any) -> Array:
    try:
        return np.asarray(returned).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"The function returned {returned!r:.60}; it must return real numbers.") from None
