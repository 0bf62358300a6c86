"""Quadratics that interpolate responses, and their exact moments."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from station.studies.moments.cumulants import cumulants_from_moments, form_cumulant
from station.studies.moments.experiment import terms
from station.studies.moments.inputs import ORDERS, Input
from station.units import Array


@dataclass(frozen=True)
class Quadratics:
    """Each output is its offset plus a symmetric form in (1, z₁, …, z_N), z being the standardised inputs."""

    inputs: tuple[Input, ...]
    offsets: Array
    forms: Array
    evaluations: int

    def __call__(self, inputs: ArrayLike) -> Array:
        """`[n, output]` from `[n, input]`."""
        z = _standardised(self.inputs, inputs)
        extended = np.column_stack([np.ones(len(z)), z])
        return self.offsets + np.column_stack([np.einsum("ni,ni->n", extended @ form, extended) for form in self.forms])

    def moments(self) -> Array:
        """`[output, 4]`: mean, standard deviation, skewness and kurtosis. A constant has the last two of a normal."""
        constant = np.ones(len(ORDERS))
        cumulants = cumulants_from_moments(np.column_stack([constant, *(each.moments for each in self.inputs)]))
        cumulants[1, 1:] = 0
        sizes = np.abs(self.forms).max(axis=(1, 2))  # scaled, so that no fourth power overflows
        forms = self.forms / np.where(sizes > 0, sizes, 1)[:, None, None]
        mean, variance, third, fourth = (form_cumulant(forms, cumulants, order) for order in (1, 2, 3, 4))
        std = np.sqrt(np.maximum(variance, 0))
        unit = np.where(std > 0, std, np.inf)
        return np.column_stack([self.offsets + sizes * mean, sizes * std, third / unit**3, 3 + fourth / unit**4])


def interpolate(inputs: Sequence[Input], points: Array, values: Array) -> Quadratics:
    """The quadratics through `values[point, output]` at (N + 1)(N + 2)/2 `points[point, input]`."""
    coefficients = np.linalg.solve(terms(_standardised(inputs, points)), values - values[0])
    first, second = np.triu_indices(len(inputs) + 1)
    upper = np.zeros((values.shape[1], len(inputs) + 1, len(inputs) + 1))
    upper[:, first, second] = coefficients.T
    return Quadratics(tuple(inputs), values[0].copy(), (upper + upper.transpose(0, 2, 1)) / 2, len(points))


def _standardised(inputs: Sequence[Input], points: ArrayLike) -> Array:
    return (np.asarray(points, float) - [each.mean for each in inputs]) / [each.std for each in inputs]
