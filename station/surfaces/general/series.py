"""The smooth form of a general surface: a series whose terms are kept in proportion to the evidence for them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from station.surfaces.form.regression import Regression, regress
from station.surfaces.form.waves import turns
from station.surfaces.general.shapes import Rectangle, Shape
from station.units import Array

FREE_UM = 300.0  # the prior of size and position: the points decide them
LEAST_NOISE_UM = 0.01


@dataclass(frozen=True)
class FormSeries:
    """Every product of a term along the surface (waves round it, or polynomials on a rectangle) and one across it."""

    shape: Shape
    orders: int
    degrees: int

    @classmethod
    def for_points(cls, shape: Shape, count: int) -> "FormSeries":
        flat = isinstance(shape, Rectangle)
        return cls(
            shape, int(np.clip(count // 10, 2, 16 if flat else 24)), int(np.clip(count // 40, 1, 6 if flat else 4))
        )

    @property
    def terms(self) -> int:
        return len(self._orders()) * (self.degrees + 1)

    def _orders(self) -> Array:
        return (
            np.arange(self.orders + 1) if isinstance(self.shape, Rectangle) else np.arange(1, 2 * self.orders + 2) // 2
        )

    def _factors(self, u: Array, v: Array) -> tuple[Array, Array, Array]:
        """Return the terms along the surface at `u`, and at `v` their strengths and the terms across it."""
        phase, place, strength = self.shape.course(u, v)
        across = legvander(np.interp(v, self.shape.span, (-1, 1)), self.degrees)
        if isinstance(self.shape, Rectangle):
            return legvander(place, self.orders), np.ones((len(v), 1)), across
        waves = np.delete(turns(phase, self.orders).view(float), 1, axis=-1)  # order 0 has no sine
        return waves, np.where(self._orders(), np.broadcast_to(strength, v.shape)[:, None], 1.0), across

    def columns(self, u: Array, v: Array) -> Array:
        along, strength, across = self._factors(u, v)
        return ((along * strength)[:, :, None] * across[:, None]).reshape(len(u), -1)

    def on_grid(self, coefficients: Array, u: Array, v: Array) -> Array:
        """Return the form at every pair of these places, `[v, u]`."""
        along, strength, across = self._factors(u, v)
        return (across @ coefficients.reshape(-1, self.degrees + 1).T * strength) @ along.T

    def fit(self, columns: Array, height_um: Array, further_priors: Sequence[float] = ()) -> Regression:
        """Return the fit of the series' columns and of any further ones. The evidence sets the size of each term."""
        order = np.repeat(self._orders(), self.degrees + 1)
        degree = np.resize(np.arange(self.degrees + 1), self.terms)
        free = order + degree <= 1 if isinstance(self.shape, Rectangle) else (order <= 1) & (degree <= 1)
        falling = (np.maximum(order, 1.0) * (1.0 + degree)) ** -3
        gram = columns.T @ columns
        noise = 1.0
        sizes = 100 * falling
        for _ in range(12):
            prior = np.where(free, FREE_UM, np.sqrt(sizes))
            fit = regress(columns, height_um, np.ones(len(height_um)), np.append(prior, further_priors), noise, gram)
            noise = max(fit.noise, LEAST_NOISE_UM)
            squares = fit.coefficients[: self.terms] ** 2
            variances = np.diag(fit.covariance)[: self.terms]
            share = np.clip(1 - variances / prior**2, 1e-12, 1)  # how far the points, and not the prior, decide each
            # Terms that stand well above the noise keep their own size. The rest share one falling spectrum.
            plain = ~free & (squares / share < 9 * variances)
            level = np.sum(squares[plain] / falling[plain]) / max(share[plain].sum(), 1e-9)
            sizes = np.where(plain, max(level, noise**2 / 4) * falling, squares / share)
        return fit
